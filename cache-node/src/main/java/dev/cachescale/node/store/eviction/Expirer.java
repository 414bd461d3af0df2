package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Segment;
import org.jspecify.annotations.Nullable;

/**
 * Frees keys whose time has come, without their being read. Each segment knows its earliest expiry, and those that are
 * due are read from end to end, in turn. That costs no memory for each key, and finds keys that were written together
 * side by side. Where expiries are few and scattered it would reread everything all the time, so reading is rationed by
 * the clock, and each key that it finds expired earns more.
 */
public final class Expirer {
    private static final int STEP_ENTRIES = 256;
    private static final long ENTRIES_PER_MILLISECOND = 500;
    private static final long ENTRIES_PER_EXPIRY = 32;
    private static final long MAX_ALLOWANCE = 200_000;

    private final Store store;
    private final Arena arena;

    /** No segment is due earlier, apart from those that this round has yet to reach. */
    private long earliest = Long.MAX_VALUE;

    /** The next segment of this round, or 0 between rounds. */
    private int next;

    private @Nullable Segment current;
    private long allowance = MAX_ALLOWANCE;
    private long refilledAt;

    public Expirer(Store store) {
        this.store = store;
        arena = store.arena;
    }

    public void note(Segment segment, long expireAt) {
        if (expireAt != Keyspace.NO_EXPIRY && expireAt < segment.earliest) {
            segment.earliest = expireAt;
            earliest = Math.min(earliest, expireAt);
        }
    }

    /** Sweeps a little, and says whether there was anything to sweep. */
    public boolean step() {
        long now = store.now();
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
        return current != null || earliest <= now;
    }

    private @Nullable Segment nextDue(long now) {
        if (next == 0) {
            if (earliest > now) {
                return null;
            }
            earliest = Long.MAX_VALUE;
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
            earliest = Math.min(earliest, segment.earliest);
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
            if (Entry.expired(entry, now) && !store.tables.of(entry).passive() && ref != store.admission.guarded()) {
                store.tables.of(entry).expire(ref, store.hashOf(entry));
                allowance += ENTRIES_PER_EXPIRY;
            } else {
                note(segment, Entry.expireAt(entry));
            }
        }
    }
}
