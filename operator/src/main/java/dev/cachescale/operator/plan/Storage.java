package dev.cachescale.operator.plan;

import dev.cachescale.protocol.Quota;
import java.util.Arrays;

/**
 * How a fleet keeps its entries.
 *
 * @param backups whether each partition has a backup
 * @param evicts false when a full node refuses writes
 */
public record Storage(boolean backups, boolean evicts) {
    /**
     * The fraction of its memory by which a plan may overfill a node: two thirds of {@link Quota#OVERDRAFT}. The last
     * third covers what a plan cannot measure.
     */
    public static final double PLANNED_OVERDRAFT = Quota.OVERDRAFT * 2 / 3;

    /**
     * Each node's <em>room</em>: the bytes that its own partitions may fill, given every node's memory. With backups
     * that is half of its memory, and no more than the other nodes can back up in their spare halves.
     */
    public long[] rooms(long[] memories) {
        long all = Arrays.stream(memories).sum();
        return Arrays.stream(memories)
                .map(memory -> !backups ? memory : memory == all ? memory / 2 : Math.min(memory, all - memory) / 2)
                .toArray();
    }

    /** The bytes that a node's own partitions may fill. With backups, the other half is for those of other nodes. */
    public long room(Capacity capacity) {
        return backups ? capacity.memory() / 2 : capacity.memory();
    }
}
