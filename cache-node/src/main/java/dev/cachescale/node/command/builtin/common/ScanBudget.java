package dev.cachescale.node.command.builtin.common;

import dev.cachescale.node.command.Glob;

/**
 * Bounds the work of one call of a scan, so that the shard soon serves other clients again.
 *
 * <p>A limit on the number of items is not enough, since an item may be long and a pattern slow. So the call reads the
 * store in pieces that start small and double. It stops when it has seen the wanted number of items, or has done as
 * much work as that many usually take.
 */
public final class ScanBudget {
    /** The most items for one call, and for all calls of one round together: a few milliseconds of work. */
    public static final int MOST_ITEMS = 16 << 10;

    /** The usual work for one item, counted in bytes copied and steps of pattern matching. */
    private static final int WORK_AN_ITEM = 256;

    private static final int LEAST_WORK = 64 << 10;
    private static final int FIRST_PIECE = 4;
    private static final int LARGEST_PIECE = 512;

    /** Scans about {@code count} items from a cursor, and returns the next cursor. */
    public interface Scanner {
        long scan(long cursor, int count);
    }

    private final Glob pattern;
    private final int wanted;
    private long items;
    private long copied;

    public ScanBudget(ScanOptions options) {
        pattern = options.pattern();
        wanted = Math.min(options.count(), MOST_ITEMS);
    }

    /** Scans until the end or until the budget is spent, and returns the next cursor. */
    public long scan(long from, Scanner scanner) {
        long work = Math.max(LEAST_WORK, (long) wanted * WORK_AN_ITEM);
        long cursor = from;
        int piece = FIRST_PIECE;
        // The scanner skips expired items without a visit, so the number asked for is bounded too.
        long asked = 0;
        do {
            int count = (int) Math.min(piece, wanted - items);
            cursor = scanner.scan(cursor, count);
            asked += count;
            piece = Math.min(2 * piece, LARGEST_PIECE);
        } while (cursor != 0 && items < wanted && asked < 2L * wanted && copied + pattern.steps() < work);
        return cursor;
    }

    /** Counts an item that the scanner visited, and the bytes of it that went into the reply. */
    public void looked(long copiedBytes) {
        items++;
        copied += copiedBytes;
    }

    public long items() {
        return items;
    }
}
