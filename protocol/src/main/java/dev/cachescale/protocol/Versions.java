package dev.cachescale.protocol;

/**
 * Routing versions, which also serve as epochs and backup ids: a move, an ownership or a backup is named by
 * the version of the table that began it. The leader's term fills the high half, so that plain comparison orders by term first.
 */
public final class Versions {
    /** Below every real version: what a node reports before its first table. */
    public static final long NONE = 0;

    private Versions() {}

    public static long firstOf(long term) {
        return term << Integer.SIZE | 1;
    }

    public static long termOf(long version) {
        return version >>> Integer.SIZE;
    }
}
