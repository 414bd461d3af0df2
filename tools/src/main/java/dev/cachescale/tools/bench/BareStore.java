package dev.cachescale.tools.bench;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Trace;
import java.util.stream.IntStream;

/** A node's store in this process, with numbers for keys and values of one size. */
final class BareStore implements AutoCloseable {
    final Store store;

    private final Keyspace[] partitions;
    private final int valueBytes;

    /** The key, and after it the value. */
    private final long scratch;

    /** @param partitions a power of two */
    BareStore(long bytes, int partitions, int valueBytes, Eviction eviction, boolean sampleKeys) {
        store = new Store(new StoreBudget(bytes, 1), 1);
        store.configure(eviction, sampleKeys);
        this.partitions = IntStream.range(0, partitions).mapToObj(store::open).toArray(Keyspace[]::new);
        this.valueBytes = valueBytes;
        scratch = Memory.allocate((long) Dataset.KEY_BYTES + valueBytes);
        Memory.fill(scratch, (long) Dataset.KEY_BYTES + valueBytes, 'v');
    }

    /** Copies the value out, if there is one. */
    boolean get(int key) {
        Keyspace data = select(key);
        long entry = data.read(scratch, Dataset.KEY_BYTES);
        if (entry != Keyspace.MISSING) {
            Memory.copy(data.valueAddress(entry), scratch + Dataset.KEY_BYTES, valueBytes);
        }
        return entry != Keyspace.MISSING;
    }

    boolean set(int key) {
        return select(key).set(scratch, Dataset.KEY_BYTES, scratch + Dataset.KEY_BYTES, valueBytes, Keyspace.NO_EXPIRY);
    }

    /** Uses the store as a look-aside cache, and returns the hit ratio. */
    double replay(Trace trace) {
        double hits = 0;
        for (int key : trace.requests) {
            if (get(key)) {
                hits++;
            } else {
                set(key);
            }
        }
        return hits / trace.requests.length;
    }

    long entries() {
        return IntStream.range(0, partitions.length)
                .mapToLong(i -> partitions[i].size())
                .sum();
    }

    /** What the store charges for one key. */
    static long entryBytes(int valueBytes) {
        try (BareStore one = new BareStore(1 << 30, 1, valueBytes, Eviction.NONE, false)) {
            one.set(0);
            return one.partitions[0].bytes(one.partitions[0].randomEntry());
        }
    }

    @Override
    public void close() {
        store.close();
        Memory.free(scratch);
    }

    private Keyspace select(int key) {
        Memory.putLong(scratch, key);
        return partitions[key & (partitions.length - 1)];
    }
}
