package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import org.jspecify.annotations.Nullable;

/**
 * Frees keys that have expired, without their being read. Each segment knows its earliest expiry, and a <em>round</em>
 * sweeps each segment that is due from end to end. That costs no memory for each key, and finds keys that were written
 * together side by side. Where expiries are few and scattered it would reread everything all the time, so it has an
 * <em>allowance</em> of entries to read, which grows with the clock and with each expired key that it finds.
 */
public final class Expirer {
    private static final int STEP_ENTRIES = 256;
    private static final long ENTRIES_PER_MILLISECOND = 500;
    private static final long ENTRIES_PER_EXPIRY = 32;
    private static final long MAX_ALLOWANCE = 200_000;

    private final Arena arena;
    private final Tables tables;
    private final StoreClock clock;
    private final EntryPin pin;

    /** The next segment of this round, or 0 between rounds. */
    private int next;

    private @Nullable Segment current;
    private long allowance = MAX_ALLOWANCE;
    private long refilledAt;

    public Expirer(Arena arena, Tables tables, StoreClock clock, EntryPin pin) {
        this.arena = arena;
        this.tables = tables;
        this.clock = clock;
        this.pin = pin;
    }

    /** Sweeps a little, and says whether there was anything to sweep. */
    public boolean step() {
        long now = clock.now();
        long elapsed = Math.max(0, Math.min(now - refilledAt, MAX_ALLOWANCE));
        allowance = Math.min(MAX_ALLOWANCE, allowance + elapsed * ENTRIES_PER_MILLISECOND);
        refilledAt = now;
        if (allowance <= 0) {
            return false;
        }
        if (current == null || current.sweepAt == Segment.IDLE) {
            current = nextDue(now);
        }
        if (current != null) {
            sweep(current, now);
        }
        return current != null || arena.earliestExpiry() <= now;
    }

    private @Nullable Segment nextDue(long now) {
        if (next == 0) {
            if (arena.earliestExpiry() > now) {
                return null;
            }
            arena.earliestExpiry(Long.MAX_VALUE);
        }
        while (next < arena.segments().size()) {
            Segment segment = arena.segments().get(next++);
            if (segment.log == null) {
                continue;
            }
            if (segment.earliest <= now) {
                segment.earliest = Long.MAX_VALUE;
                segment.sweepAt = 0;
                return segment;
            }
            arena.earliestExpiry(Math.min(arena.earliestExpiry(), segment.earliest));
        }
        allowance -= STEP_ENTRIES + next / 4;
        next = 0;
        return null;
    }

    private void sweep(Segment segment, long now) {
        for (int i = 0; i < STEP_ENTRIES && segment.sweepAt != Segment.IDLE; i++) {
            int at = segment.skipGaps(segment.sweepAt);
            if (at == segment.end) {
                segment.sweepAt = Segment.IDLE;
                return;
            }
            long entry = segment.base + at;
            long ref = Arena.ref(segment, at);
            segment.sweepAt = at + Entry.size(entry);
            allowance--;
            if (Entry.expired(entry, now) && !tables.of(entry).passive() && ref != pin.ref()) {
                Table table = tables.of(entry);
                table.delete(ref, table.hashOf(entry), KeyEvent.EXPIRED);
                allowance += ENTRIES_PER_EXPIRY;
            } else {
                arena.noteExpiry(segment, Entry.expireAt(entry));
            }
        }
    }
}
