package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * Brings the keys of a table that stopped being passive from the resting log to the main one, where they can be
 * evicted. It runs only when eviction is near, so a handover to a node with room copies nothing.
 */
public final class Promoter {
    private static final int STEP_ENTRIES = 32;

    private final Store store;
    private final Arena arena;
    private boolean due;
    private @Nullable Segment current;

    public Promoter(Store store) {
        this.store = store;
        arena = store.arena;
    }

    public void schedule(Table table) {
        for (Segment segment = arena.unevictable.oldest; segment != null; segment = segment.newer) {
            if ((segment.tables & table.bit()) != 0) {
                segment.promoteAt = 0;
                due = true;
            }
        }
    }

    /** Looks at a few resting keys, and says whether there were any to look at. */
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
        Table table = store.tables.of(entry);
        if (!table.passive() && !store.admission.shields(ref)) {
            table.requeue(ref, arena.main);
        }
    }
}
