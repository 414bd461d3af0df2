package dev.cachescale.operator.plan;

import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;

/**
 * Whether a fleet's data fits on a given set of nodes, which need not exist yet.
 *
 * @param stored the bytes of all partitions
 * @param room the bytes that the nodes may own
 * @param packs whether whole partitions can be shared out within that room
 */
public record Fit(Storage storage, long stored, long room, boolean packs) {
    /** Packs the largest partition first, each on the node that has the most room left. */
    public static Fit of(Storage storage, long[] partitionBytes, long[] memories) {
        long[] rooms = storage.rooms(memories);
        PriorityQueue<Double> free = new PriorityQueue<>(Comparator.reverseOrder());
        Arrays.stream(rooms).forEach(room -> free.add(room * (1 + Storage.PLANNED_OVERDRAFT)));
        long[] sizes = partitionBytes.clone();
        Arrays.sort(sizes);
        boolean packs = !free.isEmpty();
        for (int i = sizes.length - 1; i >= 0 && packs; i--) {
            double left = free.remove() - sizes[i];
            free.add(left);
            packs = left >= 0;
        }
        return new Fit(storage, Arrays.stream(sizes).sum(), Arrays.stream(rooms).sum(), packs);
    }

    public boolean fits() {
        return stored <= room && packs;
    }

    /** Says, for a message, by how much the data does not fit. */
    public String shortage() {
        return Humanize.bytes(stored) + " is stored and " + Humanize.bytes(room) + " would remain"
                + (storage.backups() ? " beside the backups" : "")
                + (stored <= room ? ", but not every partition finds a node with room" : "");
    }

    /** What the user can do about a shrink that does not fit, given the field that sets the number of nodes. */
    public static String remedy(Storage storage, String sizeField) {
        return "raise " + sizeField + " or spec.capacity.memory, or "
                + (storage.evicts() ? "" : "choose a spec.eviction and ")
                + "set spec.shrink to Evict to drop the coldest entries";
    }
}
