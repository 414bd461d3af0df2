package dev.cachescale.node.store.budget;

import java.util.concurrent.atomic.AtomicLong;

/**
 * A bound on a count of bytes that all shards of a node share. Shards evict while the count is above it.
 *
 * <p>Data that arrives by a move or a failover must evict nothing, so the limit can be raised above its target to
 * cover it. It returns to the target as the count falls, and a little with each write that evicts.
 *
 * <p>Reading takes no lock. Whoever raises the limit holds its lock until the bytes are counted, or another shard
 * could lower it again in between.
 */
final class SharedLimit {
    final AtomicLong count = new AtomicLong();

    private volatile long target;
    private volatile long bytes;

    SharedLimit(long target) {
        this.target = target;
        this.bytes = target;
    }

    long bytes() {
        return bytes;
    }

    /** @param trim whether the limit may fall below the count, which makes the shards evict */
    synchronized void target(long next, boolean trim) {
        target = next;
        bytes = trim ? next : Math.max(next, covered());
    }

    /** Makes room for more bytes, as far as {@code most} allows. What was over the limit before stays over it. */
    synchronized void raise(long more, long most) {
        bytes = Math.max(bytes, Math.min(most, covered() + more));
    }

    /** Brings a raised limit down to the count. */
    void lower() {
        if (bytes > target) {
            synchronized (this) {
                bytes = Math.max(target, covered());
            }
        }
    }

    /** Brings a raised limit nearer to its target, even if that takes evictions. */
    void lowerBy(long less) {
        if (bytes > target) {
            synchronized (this) {
                bytes = Math.max(target, bytes - less);
            }
        }
    }

    private long covered() {
        return Math.min(bytes, count.get());
    }
}
