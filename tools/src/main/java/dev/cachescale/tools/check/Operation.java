package dev.cachescale.tools.check;

import org.jspecify.annotations.Nullable;

/**
 * One client's step on one key. No two operations leave the same value, {@link #MISS} aside.
 *
 * @param end {@link #NEVER} if the outcome is unknown
 * @param seen the value that it found; null if it did not look
 * @param left the value that it left; null if it only read
 */
public record Operation(
        long start,
        long end,
        @Nullable String seen,
        @Nullable String left) {
    public static final String MISS = "(nil)";
    public static final long NEVER = Long.MAX_VALUE;

    public static Operation read(long start, long end, String seen) {
        return new Operation(start, end, seen, null);
    }

    public static Operation write(long start, long end, String left) {
        return new Operation(start, end, null, left);
    }

    @Override
    public String toString() {
        return "[" + start + ", " + (end == NEVER ? "unknown" : end) + "]" + (seen == null ? "" : " saw " + seen)
                + (left == null ? "" : " left " + left);
    }
}
