package dev.cachescale.node.store.index;

/**
 * Scan cursors. A position means something only under one hash seed, so a cursor carries a tag of the seed. A scan that
 * follows its partition to another node starts that partition again, and so repeats keys rather than skips them.
 */
public final class ScanCursors {
    public static final int TAG_BITS = 19;

    private final long tag;

    public ScanCursors(long seedFingerprint) {
        tag = seedFingerprint >>> (Long.SIZE - TAG_BITS);
    }

    /** The cursor for a position, or 0 from {@code end} on. */
    public long cursor(int position, int end) {
        return position >= end ? 0 : (long) position << TAG_BITS | tag;
    }

    /** The position at which to continue: 0 for a cursor that this store did not make. */
    public int position(long cursor, int end) {
        long position = cursor >>> TAG_BITS;
        return (cursor & ((1 << TAG_BITS) - 1)) == tag && position < end ? (int) position : 0;
    }
}
