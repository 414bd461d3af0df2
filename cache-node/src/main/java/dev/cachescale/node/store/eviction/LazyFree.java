package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.fields.FieldChunks;
import java.util.ArrayDeque;

/** Frees dropped tables and deleted big collections a little at a time. They are charged until it has. */
public final class LazyFree {
    private static final int STEP_CHUNKS = 32;
    private static final int STEP_KEYS = 64;

    /** The chunks of a collection that are numbered below {@code left}. */
    private static final class Remains {
        final Table table;
        final long id;
        int left;

        Remains(Table table, long id, int left) {
            this.table = table;
            this.id = id;
            this.left = left;
        }
    }

    private final Store store;
    private final ArrayDeque<Remains> collections = new ArrayDeque<>();
    private final ArrayDeque<Table> tables = new ArrayDeque<>();
    private final long[] slots = new long[Index.PAGE_SLOTS];

    /** How far the first of {@link #tables} has been freed. */
    private int position;

    public LazyFree(Store store) {
        this.store = store;
    }

    public void drop(Table table) {
        table.drop();
        if (table.bytes() == 0 && collections.isEmpty()) {
            store.tables.remove(table);
        } else {
            tables.addLast(table);
        }
    }

    /** Takes over the chunks of a big collection's entry. */
    public void dropChunks(Table table, long head) {
        Remains remains = new Remains(table, FieldChunks.id(head), FieldChunks.chunks(head));
        if (!free(remains)) {
            collections.addLast(remains);
        }
    }

    public long droppedBytes() {
        long bytes = 0;
        for (Table table : tables) {
            bytes += table.bytes();
        }
        return bytes;
    }

    /** Frees part of a deleted collection, if there is one. */
    public boolean freeChunks() {
        Remains remains = collections.peekFirst();
        if (remains != null && free(remains)) {
            collections.removeFirst();
        }
        return remains != null;
    }

    /** Frees part of a dropped table, if there is one. A table outlasts its deleted collections. */
    public boolean freeKeys() {
        Table table = tables.peekFirst();
        if (table == null) {
            return false;
        }
        if (table.keys.size() > 0) {
            int to = table.keys.rangeEnd(position, STEP_KEYS);
            int found = table.keys.collect(position, to, slots);
            for (int i = 0; i < found; i++) {
                table.remove(Index.refIn(slots[i]), Index.positionIn(slots[i]));
            }
            position = to;
        } else if (!freeChunks()) {
            store.tables.remove(tables.removeFirst());
            position = 0;
        }
        return true;
    }

    private boolean free(Remains remains) {
        for (int i = 0; i < STEP_CHUNKS && remains.left > 0; i++) {
            store.chunks.discard(remains.table, remains.id, --remains.left);
        }
        return remains.left == 0;
    }
}
