package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.NodeRuntime;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A node's heap is sized by what a store may keep on it, so whatever a store adds there must show here. */
class StoreHeapTest {
    private static final long MEMORY = 32 << 20;
    private static final int OWN_SEGMENT_BYTES = 32 << 10;

    @AutoClose
    private final Texts texts = new Texts();

    @Test
    void theSmallestEntriesAndTheMostSegmentsTogetherFitTheHeapThatIsSetAside() {
        allocatedByFilling(1 << 20, 0);
        long forIndexes = allocatedByFilling(MEMORY, 0);
        long forSegments = allocatedByFilling(MEMORY, OWN_SEGMENT_BYTES);
        assertThat(forIndexes).isPositive();
        assertThat(forSegments).isPositive();
        assertThat(forIndexes + forSegments).isLessThan(NodeRuntime.storeHeapBytes(MEMORY));
    }

    /** Counts the arrays that were outgrown too, so it is more than the store keeps. */
    private long allocatedByFilling(long memory, int valueBytes) {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        StoreBudget budget = new StoreBudget(memory, 1);
        long key = texts.at(0, "four");
        long value = texts.at(1, "v".repeat(valueBytes + 1));
        try (Store store = new Store(budget, 1)) {
            Keyspace data = store.open(0);
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int i = 0; budget.used() < memory * 99 / 100; i++) {
                Memory.putInt(key, i);
                data.set(key, Integer.BYTES, value, valueBytes, Keyspace.NO_EXPIRY);
            }
            return threads.getCurrentThreadAllocatedBytes() - before;
        }
    }
}
