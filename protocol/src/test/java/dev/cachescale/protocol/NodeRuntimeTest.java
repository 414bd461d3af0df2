package dev.cachescale.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NodeRuntimeTest {
    private static final long MIB = 1 << 20;

    @ParameterizedTest
    @CsvSource({"32, 1, 290", "256, 2, 752", "1024, 8, 1632"})
    void aSmallNodeKeepsTheHeapAndTheLimitOfTheFirstRelease(long mib, int shards, long limitMib) {
        assertThat(NodeRuntime.jvmFlags(mib * MIB, shards)).contains("-Xmx96m", "-Xms64m");
        assertThat(NodeRuntime.containerBytes(mib * MIB, shards)).isEqualTo(limitMib * MIB);
    }

    @ParameterizedTest
    @CsvSource({"4096, 1, 120", "16384, 4, 216", "65536, 16, 616", "1024, 64, 208"})
    void aLargeNodesHeapGrowsAndItsLimitWithIt(long mib, int shards, long heapMib) {
        long memory = mib * MIB;
        assertThat(NodeRuntime.jvmFlags(memory, shards)).contains("-Xmx" + heapMib + "m");
        long offHeap = memory + memory / 16 + NodeRuntime.bufferBytes(memory);
        assertThat(NodeRuntime.containerBytes(memory, shards) - offHeap).isGreaterThan((heapMib + 128) * MIB);
    }
}
