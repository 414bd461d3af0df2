package dev.cachescale.node.partition;

import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Each partition's owner as far as this node knows: from tables, its own handovers and what peers tell it. The
 * higher epoch wins. It only steers requests; the shard that runs one checks again. Any thread may use it.
 */
public final class Owners {
    /**
     * A partition's owner.
     *
     * @param stamp the count of changes to this view when this one was made
     */
    public record Owner(String id, long epoch, boolean local, long stamp) {}

    private final String self;
    private final AtomicReferenceArray<Owner> owners;
    private volatile long stamp;

    public Owners(String self, int partitions) {
        this.self = self;
        this.owners = new AtomicReferenceArray<>(partitions);
    }

    public @Nullable Owner of(int partition) {
        return owners.get(partition);
    }

    /** Every owner with a stamp up to this one was in place before this call. */
    public long stamp() {
        return stamp;
    }

    public synchronized void learn(int partition, String id, long epoch) {
        Owner known = owners.get(partition);
        if (known == null || epoch > known.epoch) {
            long next = stamp + 1;
            owners.set(partition, new Owner(id, epoch, id.equals(self), next));
            stamp = next;
        }
    }
}
