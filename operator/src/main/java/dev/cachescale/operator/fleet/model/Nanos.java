package dev.cachescale.operator.fleet.model;

/** Durations on the loop's clock, which counts nanoseconds from the loop's start. */
public final class Nanos {
    public static final long MILLI = 1_000_000;
    public static final long SECOND = 1000 * MILLI;

    /** A time before every other, which can still be subtracted from the present without overflow. */
    public static final long LONG_AGO = Long.MIN_VALUE / 4;

    private Nanos() {}

    /** A pause that doubles with each failure in a row, from a second to half a minute. */
    public static long backOff(int failures) {
        return Math.min(30 * SECOND, SECOND << Math.min(Math.max(failures - 1, 0), 5));
    }
}
