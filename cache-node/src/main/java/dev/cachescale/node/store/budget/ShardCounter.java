package dev.cachescale.node.store.budget;

import java.util.concurrent.atomic.AtomicLong;

/**
 * One shard's view of a counter that all shards share. It acquires bytes in batches, so that shards rarely contend on
 * the shared counter.
 */
final class ShardCounter {
    private final SharedLimit limit;
    private final AtomicLong shared;
    private final long batchBytes;
    private long held;
    /** Bytes that the shared counter has from this shard beyond those held. */
    private long acquired;

    /** @param batchBytes 0 if no other shard shares the counter */
    ShardCounter(SharedLimit limit, long batchBytes) {
        this.shared = limit.count;
        this.limit = limit;
        this.batchBytes = batchBytes;
    }

    long limit() {
        return limit.bytes();
    }

    /** This shard's bytes. */
    long held() {
        return held;
    }

    /** All shards' bytes. */
    long all() {
        return shared.get() - acquired;
    }

    /** How far the shards together are over the limit; negative while there is room. */
    long excess() {
        return all() - limit();
    }

    /** Whether the bytes fit. If so, they are kept for this shard's next {@link #add}. */
    boolean tryAcquire(long bytes) {
        if (batchBytes == 0) {
            return shared.get() + bytes <= limit();
        }
        while (acquired < bytes) {
            long before = shared.get();
            long missing = bytes - acquired;
            long free = limit() - before;
            if (missing > free) {
                return false;
            }
            long drawn = Math.min(missing + batchBytes, free);
            if (shared.compareAndSet(before, before + drawn)) {
                acquired += drawn;
            }
        }
        return true;
    }

    /** As {@link #tryAcquire}, but raises the limit for the bytes, unless the count would then be above {@code most}. */
    boolean overdraw(long bytes, long most) {
        synchronized (limit) {
            flush();
            if (shared.get() + bytes > most) {
                return false;
            }
            limit.raise(bytes, most);
            shared.addAndGet(bytes);
            acquired = bytes;
            return true;
        }
    }

    /** Counts bytes that were taken or, if negative, freed, whatever the limit. */
    void add(long bytes) {
        held += bytes;
        acquired -= bytes;
        if (acquired < 0 || acquired > 2 * batchBytes) {
            flush();
        }
    }

    /** Makes the shared counter exact for this shard. */
    void flush() {
        if (acquired != 0) {
            shared.addAndGet(-acquired);
            acquired = 0;
        }
    }
}
