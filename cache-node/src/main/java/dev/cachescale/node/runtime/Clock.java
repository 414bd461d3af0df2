package dev.cachescale.node.runtime;

/** A node's sense of time. Any thread may ask. */
public interface Clock {
    /** Monotonic, from any origin: compare by subtraction. */
    long nanos();

    /** A recent value of {@link #nanos}, a few milliseconds old at most while the process runs. Reading it costs nothing. */
    default long coarseNanos() {
        return nanos();
    }

    long unixMillis();

    /** The CPU time that the calling thread has used. */
    long threadCpuNanos();
}
