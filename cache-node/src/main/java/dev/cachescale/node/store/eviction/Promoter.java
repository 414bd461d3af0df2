package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import org.jspecify.annotations.Nullable;

/**
 * Moves the keys of a table that has become active from the unevictable log to the main one, where they can be evicted.
 * It runs only when eviction is near, so a handover to a node with room copies nothing.
 */
public final class Promoter {
    private static final int STEP_ENTRIES = 32;

    private final Arena arena;
    private final Tables tables;
    private final EntryPin pin;
    private boolean due;
    private @Nullable Segment current;

    public Promoter(Arena arena, Tables tables, EntryPin pin) {
        this.arena = arena;
        this.tables = tables;
        this.pin = pin;
    }

    /** Marks the segments that may hold keys of a table that has just become active. */
    public void schedule(Table table) {
        for (Segment segment = arena.unevictable.oldest; segment != null; segment = segment.newer) {
            if ((segment.tables & table.bit()) != 0) {
                segment.promoteAt = 0;
                due = true;
            }
        }
    }

    /** Marks every segment, because keys without a TTL may now be evicted too. */
    public void scheduleAll() {
        for (Segment segment = arena.unevictable.oldest; segment != null; segment = segment.newer) {
            segment.promoteAt = 0;
            due = true;
        }
    }

    /** Looks at a few keys of the marked segments, and says whether there were any to look at. */
    public boolean step() {
        if (!due) {
            return false;
        }
        Segment segment = current;
        if (segment == null || segment.promoteAt == Segment.IDLE) {
            segment = arena.unevictable.oldest;
            while (segment != null && segment.promoteAt == Segment.IDLE) {
                segment = segment.newer;
            }
        }
        current = segment;
        due = segment != null;
        for (int i = 0; segment != null && i < STEP_ENTRIES && segment.promoteAt != Segment.IDLE; i++) {
            visit(segment);
        }
        return due;
    }

    private void visit(Segment segment) {
        int at = segment.skipGaps(segment.promoteAt);
        if (at == segment.end) {
            segment.promoteAt = Segment.IDLE;
            return;
        }
        long entry = segment.base + at;
        long ref = Arena.ref(segment, at);
        segment.promoteAt = at + Entry.size(entry);
        Table table = tables.of(entry);
        if (table.mayEvict(entry) && !pin.skips(ref)) {
            table.requeue(ref, arena.main);
        }
    }
}
