package dev.cachescale.node.store.eviction;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.ShardBudget;

/**
 * Remembers recently evicted keys in two bytes each. A bucket is one long, a queue of four fingerprints; many short
 * queues forget in about the order that one long one would. It exists only once a store evicts, and is zeroed and
 * charged a page at a time, so that neither makes a pause.
 */
public final class GhostQueue implements AutoCloseable {
    private static final int WAYS = 4;
    private static final int BUCKETS_PER_STEP = 512;

    private final ShardBudget budget;
    private long address;
    private long buckets;
    /** How many of the buckets are zeroed and charged. */
    private long ready;

    private long untilSizing;

    public GhostQueue(ShardBudget budget) {
        this.budget = budget;
    }

    public long bytes() {
        return ready * Long.BYTES;
    }

    boolean isDueForSizing() {
        return untilSizing-- <= 0;
    }

    /** Forgets everything and takes a new size, if the present one is far from that for so many keys. */
    public void size(long keys) {
        long wanted = keys / WAYS + 1;
        if (wanted > buckets + buckets / 3 || wanted < buckets - buckets / 3) {
            close();
            buckets = wanted;
            address = Memory.allocate(wanted * Long.BYTES);
        }
        untilSizing = Math.min(wanted + 64, 4096);
    }

    void grow() {
        long more = Math.min(BUCKETS_PER_STEP, buckets - ready);
        if (more > 0) {
            Memory.fill(address + bytes(), more * Long.BYTES, 0);
            budget.charge(false, more * Long.BYTES);
            ready += more;
        }
    }

    public void add(long hash) {
        long bucket = bucket(hash);
        if (bucket != 0) {
            Memory.putLong(bucket, Memory.getLong(bucket) << Short.SIZE | fingerprint(hash));
        }
    }

    /** Forgets the key, and returns whether it was remembered. */
    public boolean take(long hash) {
        long bucket = bucket(hash);
        if (bucket == 0) {
            return false;
        }
        long queue = Memory.getLong(bucket);
        for (int shift = 0; shift < Long.SIZE; shift += Short.SIZE) {
            if ((queue >>> shift & 0xFFFF) == fingerprint(hash)) {
                long newer = (1L << shift) - 1;
                Memory.putLong(bucket, (queue & newer) | (queue >>> Short.SIZE & ~newer));
                return true;
            }
        }
        return false;
    }

    @Override
    public void close() {
        Memory.free(address);
        budget.charge(false, -bytes());
        address = 0;
        buckets = 0;
        ready = 0;
        untilSizing = 0;
    }

    private long bucket(long hash) {
        long index = ((hash >>> 32) * buckets) >>> 32;
        return index < ready ? address + index * Long.BYTES : 0;
    }

    private static long fingerprint(long hash) {
        return Math.max(1, hash & 0xFFFF);
    }
}
