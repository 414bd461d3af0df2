package dev.cachescale.node.store;

import java.util.concurrent.atomic.AtomicLong;

/** One shard's use of a counter that all shards share. It draws in grains, so that the cores rarely meet there. */
final class Account {
    private final Limit limit;
    private final AtomicLong shared;
    private final long grain;
    private long held;
    private long credit;

    /** @param grain 0 if no other shard shares the counter */
    Account(Limit limit, long grain) {
        this.shared = limit.count;
        this.limit = limit;
        this.grain = grain;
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
        return shared.get() - credit;
    }

    /** How far the shards together are over the limit; negative while there is room. */
    long debt() {
        return all() - limit();
    }

    /** Whether the bytes fit. If so, they are kept for this shard's next {@link #add}. */
    boolean secure(long bytes) {
        if (grain == 0) {
            return shared.get() + bytes <= limit();
        }
        while (credit < bytes) {
            long before = shared.get();
            long missing = bytes - credit;
            long free = limit() - before;
            if (missing > free) {
                return false;
            }
            long drawn = Math.min(missing + grain, free);
            if (shared.compareAndSet(before, before + drawn)) {
                credit += drawn;
            }
        }
        return true;
    }

    /** As {@link #secure}, but raises the limit for the bytes, unless the count would then be above {@code most}. */
    boolean overdraw(long bytes, long most) {
        synchronized (limit) {
            settle();
            if (shared.get() + bytes > most) {
                return false;
            }
            limit.raise(bytes, most);
            shared.addAndGet(bytes);
            credit = bytes;
            return true;
        }
    }

    /** Counts bytes that were taken or, if negative, freed, whatever the limit. */
    void add(long bytes) {
        held += bytes;
        credit -= bytes;
        if (credit < 0 || credit > 2 * grain) {
            settle();
        }
    }

    /** Makes the shared counter exact for this shard. */
    void settle() {
        if (credit != 0) {
            shared.addAndGet(-credit);
            credit = 0;
        }
    }
}
