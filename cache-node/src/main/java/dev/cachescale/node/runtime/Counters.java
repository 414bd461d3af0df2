package dev.cachescale.node.runtime;

/** One shard's running totals. Only its thread writes them; other threads read them and may be a moment behind. */
public final class Counters {
    /** The last bucket also takes whatever is slower: over four seconds. */
    public static final int LATENCY_BUCKETS = 24;

    public long commands;

    public long forwarded;
    public long inputBytes;
    public long outputBytes;
    public long moveBytes;
    public long moveNanos;
    public long cpuNanos;
    public long keys;
    public long expiringKeys;
    /** For each of the 16 databases, its keys and how many of them expire. Replaced whole. */
    public volatile long[] databaseCounts = new long[32];

    public long connectionsDropped;
    public long requestsRefused;
    public long latencyNanos;
    public final long[] latencies = new long[LATENCY_BUCKETS];

    public void latency(long nanos) {
        latencyNanos += nanos;
        int bucket = Long.SIZE - Long.numberOfLeadingZeros(Math.max(nanos, 0) / 1000);
        latencies[Math.min(bucket, LATENCY_BUCKETS - 1)]++;
    }
}
