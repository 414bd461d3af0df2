package dev.cachescale.node.partition;

/** How long a request may wait at each stage. Together they see to it that none hangs. */
public final class Timeouts {
    /** For an owner that can run it; then the client gets {@code TRYAGAIN}. */
    public static final long RUN_NANOS = 4_000_000_000L;

    /** Once it has run, for a backup to confirm it. */
    public static final long COMMIT_NANOS = 6_000_000_000L;

    /** Once it is forwarded, for any answer. */
    public static final long FORWARD_NANOS = 7_000_000_000L;

    /** For the answer to a diverted read; then the read goes to the owner. */
    public static final long DIVERTED_NANOS = 1_000_000_000L;

    private Timeouts() {}
}
