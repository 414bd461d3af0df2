package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.ChunkedValues;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/** Goes through a table's keys in order of index position, with cursors that stay valid across writes. */
final class TableScanner {
    /** A scan stops only at every sixteenth position, which leaves its cursor bits for the seed's tag. */
    static final int SCAN_BITS = Index.POSITION_BITS - 4;

    private static final int RANDOM_TRIES = 1000;
    private static final int STOPS = 1 << SCAN_BITS;
    private static final int STRIDE = Index.POSITIONS / STOPS;

    private final Arena arena;
    private final StoreClock clock;
    private final ScanCursors cursors;
    private final SplittableRandom random;
    private final RecordWriter records;
    private final ChunkedValues chunkedValues;
    private final long[] slots = new long[Index.PAGE_SLOTS];

    TableScanner(
            Arena arena,
            StoreClock clock,
            ScanCursors cursors,
            SplittableRandom random,
            RecordWriter records,
            ChunkedValues chunkedValues) {
        this.arena = arena;
        this.clock = clock;
        this.cursors = cursors;
        this.random = random;
        this.records = records;
        this.chunkedValues = chunkedValues;
    }

    long scan(Table table, long cursor, int count, LongConsumer entries) {
        int from = cursors.position(cursor, STOPS) * STRIDE;
        int left = Math.max(1, count);
        do {
            Progress.advance();
            int to = table.keys.rangeEnd(from, left);
            int found = table.keys.collect(from, to, slots);
            for (int i = 0; i < found; i++) {
                long entry = entry(i);
                if (table.passive() || !Entry.expired(entry, clock.now())) {
                    entries.accept(entry);
                }
            }
            left -= found;
            from = to;
        } while (from < Index.POSITIONS && (left > count / 4 || from % STRIDE != 0));
        return cursors.cursor(from / STRIDE, STOPS);
    }

    /** Any key's entry, or 0. It deletes the expired keys that it draws, and gives up after many. */
    long randomEntry(Table table) {
        for (int tries = 0; tries < RANDOM_TRIES && table.keys.size() > 0; tries++) {
            long ref = randomRef(table);
            long entry = arena.address(ref);
            if (table.passive() || !Entry.expired(entry, clock.now())) {
                return entry;
            }
            table.delete(ref, table.hashOf(entry), KeyEvent.EXPIRED);
        }
        return 0;
    }

    /** The ref of any key, which may have expired. The table must have one. */
    private long randomRef(Table table) {
        while (true) {
            int position = Index.position(random.nextLong());
            int from = table.keys.pageStart(position);
            int found = table.keys.collect(from, Index.POSITIONS, slots);
            if (found > 0) {
                return Index.refIn(slots[random.nextInt(found)]);
            }
        }
    }

    /** The cursor is a key's position and, in its low bits, the position reached inside the chunked values there. */
    long dump(Table table, long cursor, Buffer out, int aboutBytes) {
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
                    at = dumpPart(table, i, next, at, out);
                }
            }
            from = to;
            inside = 0;
        }
        return 0;
    }

    /**
     * Dumps one part of each key in a run of slots that share a position. A cursor cannot tell such keys apart, so they
     * go together. Returns the next position inside their values.
     */
    private int dumpPart(Table table, int first, int end, int at, Buffer out) {
        int next = Index.POSITIONS;
        for (int i = first; i < end; i++) {
            long entry = entry(i);
            if (Entry.isChunked(entry)) {
                next = Math.min(next, chunkedValues.dump(table, entry, at, out));
            } else if (at == 0) {
                records.put(out, entry);
            }
        }
        return next;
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
        return arena.address(Index.refIn(slots[slot]));
    }
}
