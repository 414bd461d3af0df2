package dev.cachescale.node.command.builtin.common;

/**
 * Bounds one call of a scan, so that the shard soon serves others again.
 *
 * <p>The count of items alone does not, since an item may be long and a pattern slow. So the call goes through the store
 * in pieces that start small and double, and stops once it has had its items or done the work that they usually take.
 */
public final class ScanBudget {
    /** The most items for one call, and for all calls of one round together: a few milliseconds of work. */
    public static final int MOST_ITEMS = 16 << 10;

    /** In bytes copied and steps of matching. */
    private static final int WORK_AN_ITEM = 256;

    private static final int LEAST_WORK = 64 << 10;
    private static final int FIRST_PIECE = 4;
    private static final int LARGEST_PIECE = 512;

    /** Scans about so many items from a cursor, and returns the next cursor. */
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
        // Items that have expired are not shown, so the pieces are counted too.
        long asked = 0;
        do {
            int count = (int) Math.min(piece, wanted - items);
            cursor = scanner.scan(cursor, count);
            asked += count;
            piece = Math.min(2 * piece, LARGEST_PIECE);
        } while (cursor != 0 && items < wanted && asked < 2L * wanted && copied + pattern.steps() < work);
        return cursor;
    }

    /** Notes an item that the scanner has shown, and the bytes of it that went into the reply. */
    public void looked(long copiedBytes) {
        items++;
        copied += copiedBytes;
    }

    public long items() {
        return items;
    }
}
