package dev.cachescale.node.store.type.zset;

/** The options of {@code ZADD} that decide whether and how a member's score is set, as bits. */
public final class AddOptions {
    public static final int NONE = 0;
    public static final int ONLY_NEW = 1;
    public static final int ONLY_EXISTING = 2;
    public static final int ONLY_HIGHER = 4;
    public static final int ONLY_LOWER = 8;

    /** The given score is added to the member's. */
    public static final int INCREMENT = 16;

    private AddOptions() {}

    public static boolean has(int options, int option) {
        return (options & option) != 0;
    }
}
