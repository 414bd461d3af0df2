package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import java.util.ArrayDeque;

/** Frees dropped tables and the chunks of deleted values a little at a time. They stay charged until then. */
public final class LazyFree {
    private static final int STEP_KEYS = 64;

    /** The chunks of one deleted value. */
    public interface Task {
        /** Frees a few dozen chunks at most, and returns whether none is left. */
        boolean step();
    }

    private final Tables tables;
    private final ArrayDeque<Task> values = new ArrayDeque<>();
    private final ArrayDeque<Table> dropped = new ArrayDeque<>();
    private final long[] slots = new long[Index.PAGE_SLOTS];

    /** How far the first of {@link #dropped} has been freed. */
    private int position;

    public LazyFree(Tables tables) {
        this.tables = tables;
    }

    public void drop(Table table) {
        table.drop();
        if (table.bytes() == 0 && values.isEmpty()) {
            tables.remove(table);
        } else {
            dropped.addLast(table);
        }
    }

    /** Takes the task's first step now, and the others later. */
    public void submit(Task task) {
        if (!task.step()) {
            values.addLast(task);
        }
    }

    /** Frees part of a deleted value, if there is one. */
    public boolean freeChunks() {
        Task task = values.peekFirst();
        if (task != null && task.step()) {
            values.removeFirst();
        }
        return task != null;
    }

    /** Frees part of a dropped table, if there is one. A table keeps its id until its values' chunks are freed too. */
    public boolean freeKeys() {
        Table table = dropped.peekFirst();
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
            tables.remove(dropped.removeFirst());
            position = 0;
        }
        return true;
    }

    /** Whether anything waits to be freed. */
    boolean pending() {
        return !values.isEmpty() || !dropped.isEmpty();
    }

    long droppedBytes() {
        long bytes = 0;
        for (Table table : dropped) {
            bytes += table.bytes();
        }
        return bytes;
    }
}
