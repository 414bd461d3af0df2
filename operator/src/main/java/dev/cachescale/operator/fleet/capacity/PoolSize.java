package dev.cachescale.operator.fleet.capacity;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import java.util.List;
import java.util.Objects;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The size of one pool as it is, and as the spec asks. All memory is the bytes for keys on one node.
 *
 * @param reached the number of nodes that the pool has had; a node that is lost or being replaced does not change it
 * @param memories of each of its members
 * @param largest its largest member or, while it has none, the last that it had; null before the first report
 */
record PoolSize(
        String name,
        int reached,
        List<Long> memories,
        @Nullable NodeSize largest,
        int wanted,
        long wantedMemory) {

    /**
     * What a member was started with.
     *
     * @param keyMemory its bytes for keys
     * @param memory its {@code capacity.memory}, of which a spatial cache may take a part
     */
    record NodeSize(long keyMemory, long memory, String revision) {}

    long largestMemory() {
        return largest == null ? 0 : largest.keyMemory();
    }

    boolean fewerNodes() {
        return wanted < reached;
    }

    boolean smallerNodes() {
        return wanted > 0 && largestMemory() > wantedMemory;
    }

    /** Each node's memory once the change is done. */
    LongStream afterChange() {
        return LongStream.generate(() -> wantedMemory).limit(wanted);
    }

    /** Each node's memory while a shrink is held. */
    LongStream whileHeld() {
        return LongStream.generate(() -> Math.max(largestMemory(), wantedMemory))
                .limit(Math.max(reached, wanted));
    }

    /** Each node's memory if the surplus nodes went now, before any node is added or replaced by a larger one. */
    LongStream ifShrunkFirst() {
        return memories.stream()
                .mapToLong(memory -> Math.min(memory, wantedMemory))
                .sorted()
                .limit(wanted);
    }

    /**
     * The pool of the spec, but with the memory of the largest member, so that its members are not replaced by smaller
     * ones.
     */
    FleetSpec.Pool withPresentMemory(FleetSpec.Pool pool) {
        NodeSize present = Objects.requireNonNull(largest);
        FleetSpec.Pool resized = pool.template().withMemory(present.memory());
        if (resized.capacity().memory() >= present.keyMemory()) {
            return resized;
        }
        // A spatial cache is to take more of the same memory. Any new node would be too small, so the revision stays.
        Capacity capacity = new Capacity(
                present.keyMemory(), pool.capacity().network(), pool.capacity().cpu());
        return new FleetSpec.Pool(
                pool.name(),
                pool.nodes(),
                capacity,
                pool.requests(),
                pool.settings(),
                present.revision(),
                pool.template());
    }
}
