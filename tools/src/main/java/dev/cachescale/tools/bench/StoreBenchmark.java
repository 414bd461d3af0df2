package dev.cachescale.tools.bench;

import dev.cachescale.protocol.Eviction;
import dev.cachescale.tools.bench.measure.Dataset;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** A nearly full store of 1,024 partitions, with 16-byte keys and 100-byte values. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init")
public class StoreBenchmark {
    private static final int PARTITIONS = 1024;

    @Param({"10000", "1000000"})
    public int keys;

    private final SplittableRandom random = new SplittableRandom(1);
    private BareStore store;
    private int next;

    @Setup
    public void fill() {
        int valueBytes = Dataset.VALUE.length();
        long bytes = keys * BareStore.entryBytes(valueBytes) * 11 / 10;
        store = new BareStore(bytes, PARTITIONS, valueBytes, Eviction.S3FIFO, false);
        while (next < keys) {
            store.set(next++);
        }
    }

    @TearDown
    public void free() {
        store.close();
    }

    @Benchmark
    public boolean get() {
        return store.get(random.nextInt(keys));
    }

    @Benchmark
    public boolean overwrite() {
        return store.set(random.nextInt(keys));
    }

    @Benchmark
    public boolean addAndEvict() {
        return store.set(next++);
    }
}
