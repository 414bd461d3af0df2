package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.fields.FieldChunks;
import java.util.Arrays;
import java.util.function.LongConsumer;

/** The ways through a table in order of position, which hold their place while it is written to. */
public final class TableScanner {
    /** A scan stops only at every sixteenth position, which leaves its cursor bits for the seed's tag. */
    public static final int SCAN_BITS = Index.POSITION_BITS - 4;

    private static final int STOPS = 1 << SCAN_BITS;
    private static final int STRIDE = Index.POSITIONS / STOPS;

    private final Store store;
    private final long[] slots = new long[Index.PAGE_SLOTS];

    public TableScanner(Store store) {
        this.store = store;
    }

    public long scan(Table table, long cursor, int count, LongConsumer entries) {
        int from = store.cursors.position(cursor, STOPS) * STRIDE;
        int left = Math.max(1, count);
        do {
            Progress.advance();
            int to = table.keys.rangeEnd(from, left);
            int found = table.keys.collect(from, to, slots);
            for (int i = 0; i < found; i++) {
                long entry = entry(i);
                if (table.passive() || !Entry.expired(entry, store.now())) {
                    entries.accept(entry);
                }
            }
            left -= found;
            from = to;
        } while (from < Index.POSITIONS && (left > count / 4 || from % STRIDE != 0));
        return store.cursors.cursor(from / STRIDE, STOPS);
    }

    /** The ref of any key, which may have expired. The table must have one. */
    public long random(Table table) {
        while (true) {
            int position = Index.position(store.random.nextLong());
            int from = table.keys.pageStart(position);
            int found = table.keys.collect(from, Index.POSITIONS, slots);
            if (found > 0) {
                return Index.refIn(slots[store.random.nextInt(found)]);
            }
        }
    }

    /** The cursor is a key's position and, below it, the position reached inside the big collections there. */
    public long dump(Table table, long cursor, Buffer out, int aboutBytes) {
        long enough = (long) out.length() + Math.max(1, aboutBytes);
        int from = (int) (cursor >>> Index.POSITION_BITS);
        int inside = (int) cursor & (Index.POSITIONS - 1);
        while (from < Index.POSITIONS) {
            int to = table.keys.rangeEnd(from, Math.max(4, aboutBytes / 32));
            int found = sorted(table.keys.collect(from, to, slots));
            for (int i = 0, next; i < found; i = next) {
                int position = Index.positionIn(slots[i]);
                next = i + 1;
                while (next < found && Index.positionIn(slots[next]) == position) {
                    next++;
                }
                for (int at = position == from ? inside : 0; at < Index.POSITIONS; ) {
                    if (out.length() >= enough) {
                        return (long) position << Index.POSITION_BITS | at;
                    }
                    at = dumpPiece(table, i, next, at, out);
                }
            }
            from = to;
            inside = 0;
        }
        return 0;
    }

    /** Appends records that replace a key at the receiver with what it is here. */
    public void dumpKey(Table table, long entry, Buffer out) {
        if (!Entry.isChunked(entry)) {
            RecordWriter.put(out, entry, store.frequency.export(entry));
            return;
        }
        RecordWriter.delete(out, entry);
        for (int at = 0; at < Index.POSITIONS; at = FieldChunks.after(entry, at)) {
            dumpChunk(table, entry, at, out);
        }
    }

    /** Keys that share a position go together. Returns the next position inside them. */
    private int dumpPiece(Table table, int first, int end, int at, Buffer out) {
        int next = Index.POSITIONS;
        for (int i = first; i < end; i++) {
            long entry = entry(i);
            if (Entry.isChunked(entry)) {
                dumpChunk(table, entry, at, out);
                next = Math.min(next, FieldChunks.after(entry, at));
            } else if (at == 0) {
                RecordWriter.put(out, entry, store.frequency.export(entry));
            }
        }
        return next;
    }

    private void dumpChunk(Table table, long head, int at, Buffer out) {
        Progress.advance();
        long chunk = store.chunks.entryAt(table, head, at);
        if (chunk != 0) {
            RecordWriter.fields(out, head, store.frequency.export(head), Entry.value(chunk), Entry.valueLength(chunk));
        }
    }

    /** Sorts the slots as unsigned numbers, and so by position. */
    private int sorted(int found) {
        flipSigns(found);
        Arrays.sort(slots, 0, found);
        flipSigns(found);
        return found;
    }

    private void flipSigns(int found) {
        for (int i = 0; i < found; i++) {
            slots[i] ^= Long.MIN_VALUE;
        }
    }

    private long entry(int slot) {
        return store.arena.address(Index.refIn(slots[slot]));
    }
}
