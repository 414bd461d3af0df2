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
    /** The part of a node's {@link Quota#OVERDRAFT} that plans count on. The rest covers what they cannot measure. */
    public static final double PLANNED_OVERDRAFT = Quota.OVERDRAFT * 2 / 3;

    /**
     * The bytes that each node of a fleet may own, given each one's memory. With backups that is half of it, and no
     * more than all the others can back up beside their own halves.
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
