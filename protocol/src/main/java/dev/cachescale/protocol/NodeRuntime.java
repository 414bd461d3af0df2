package dev.cachescale.protocol;

import java.util.List;
import java.util.Map;

/** How a node's JVM is run, and what it needs beside {@code capacity.memory}. Every platform uses these. */
public final class NodeRuntime {
    private static final long MIB = 1 << 20;

    /** The least heap, the JVM's own memory, thread stacks and Netty's pools. */
    private static final long JVM_BYTES = 224 * MIB;

    /** The least heap has room for a store of this size, and for so many shards. */
    private static final long SMALL_MEMORY = 1024 * MIB;

    private static final int FEW_SHARDS = 8;

    private NodeRuntime() {}

    /** The flags for a node with this {@code capacity.memory}. */
    public static List<String> jvmFlags(long memory, int shards) {
        long extraMib = extraHeapBytes(memory, shards) / MIB;
        return List.of(
                "-XX:+IgnoreUnrecognizedVMOptions",
                "-Xmx" + (96 + extraMib) + "m",
                "-Xmn8m",
                "-XX:MaxTenuringThreshold=1",
                // With these two, the heap and the metaspace grow without a full collection, which takes 50 ms.
                "-Xms" + (64 + extraMib) + "m",
                "-XX:MetaspaceSize=128m",
                "-XX:+UseSerialGC",
                // Compiler thresholds of ten times the defaults and more. The request path reaches them at once.
                // Start-up and control code never does: optimizing it took half the CPU of a node that had just joined.
                "-XX:Tier4InvocationThreshold=60000",
                "-XX:Tier4MinInvocationThreshold=20000",
                "-XX:Tier4CompileThreshold=200000",
                "-XX:Tier4BackEdgeThreshold=400000",
                "-XX:+UseTransparentHugePages",
                "-XX:+ExitOnOutOfMemoryError",
                "-XX:-UsePerfData",
                "--enable-native-access=ALL-UNNAMED",
                "--sun-misc-unsafe-memory-access=allow",
                "-Dio.netty.leakDetection.level=disabled");
    }

    /** Makes glibc give freed buffers back to the system, and ask for huge pages for the store's largest segments. */
    public static Map<String, String> environment() {
        return Map.of(
                "MALLOC_ARENA_MAX",
                "2",
                "MALLOC_MMAP_THRESHOLD_",
                "131072",
                "GLIBC_TUNABLES",
                "glibc.malloc.hugetlb=1");
    }

    /** The room for requests and replies in transit. */
    public static long bufferBytes(long memory) {
        return Math.max(Math.min(Math.max(memory, 32 * MIB), 320 * MIB), memory / 16);
    }

    /** The largest value: on its way it may sit in a request, a forwarded call and two streams at once. */
    public static int maxValueBytes(long memory) {
        return (int) Math.min(bufferBytes(memory) / 4, 512 * MIB);
    }

    /**
     * The most heap that a store of this size needs. It keeps no entry there, but a pointer to each page of its indexes,
     * up to 3 KiB a MiB with the smallest entries, and an object for each segment, up to 4 KiB a MiB with values that
     * are just large enough for a segment each. Neither is given back, so a store may come to need both.
     */
    public static long storeHeapBytes(long memory) {
        return memory / 128;
    }

    /**
     * The memory limit of a node's container. The sixteenth is for the store's segments that are only partly filled, and
     * a sixty-fourth of the heap is for the collector's tables.
     */
    public static long containerBytes(long memory, int shards) {
        long extraHeap = extraHeapBytes(memory, shards);
        return memory + memory / 16 + bufferBytes(memory) + JVM_BYTES + extraHeap + extraHeap / 64;
    }

    /** In whole MiB. A shard has its key sampler, its versions of watched keys, and two queues to each sibling. */
    private static long extraHeapBytes(long memory, int shards) {
        long store = storeHeapBytes(Math.max(memory - SMALL_MEMORY, 0));
        return store / MIB * MIB + 2 * MIB * Math.max(shards - FEW_SHARDS, 0);
    }
}
