package dev.cachescale.operator.plan;

import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The fleet at one instant.
 *
 * @param nodes those that may hold data: no fenced or retiring ones
 * @param partitions indexed by partition. One with an open move is given as it will be after the move.
 * @param window the time that the rates were measured over, which bounds their sampling error
 */
public record Snapshot(List<NodeView> nodes, List<PartitionView> partitions, Storage storage, Duration window) {
    public Snapshot {
        nodes = List.copyOf(nodes);
        partitions = List.copyOf(partitions);
    }

    /** The bytes of all partitions, without their backups. */
    public long storedBytes() {
        return partitions.stream().mapToLong(PartitionView::bytes).sum();
    }

    /** The bytes that each node may own, in the order of {@link #nodes}. One that does not stay has no room. */
    public long[] rooms() {
        return storage.rooms(nodes.stream()
                .mapToLong(node -> node.staying() ? node.capacity().memory() : 0)
                .toArray());
    }

    /**
     * The fraction of each node's memory that a plan should leave free if it can, so that writes do not evict on one
     * node while the fleet has room. It is a twentieth, and less in a fleet that is over 90% full.
     */
    public double headroom() {
        double fill =
                (double) storedBytes() / Math.max(1, Arrays.stream(rooms()).sum());
        return Math.max(0, Math.min(0.05, (1 - fill) / 2));
    }

    /** Each node's index in {@link #nodes}, by its id. */
    public Map<String, Integer> indexById() {
        Map<String, Integer> index = new HashMap<>();
        for (int n = 0; n < nodes.size(); n++) {
            index.put(nodes.get(n).id(), n);
        }
        return index;
    }

    /** The bytes of owned partitions and backups on each node that holds any, by its id. */
    public Map<String, Long> bytesByNode() {
        Map<String, Long> held = new HashMap<>();
        for (PartitionView partition : partitions) {
            held.merge(partition.route().owner(), partition.bytes(), Long::sum);
            partition.route().backups().forEach(backup -> held.merge(backup.node(), partition.bytes(), Long::sum));
        }
        return held;
    }

    /**
     * Whether only some nodes have the overdraft, in a fleet so full that the gaps between whole partitions matter. Data
     * then moves only to empty a node: anything else could leave a gap on a node that cannot make up for it.
     */
    public boolean tightlyMixed() {
        if (nodes.stream().allMatch(NodeView::hasOverdraft) || nodes.stream().noneMatch(NodeView::hasOverdraft)) {
            return false;
        }
        return sparePerNode() < largestPartition();
    }

    public long largestPartition() {
        return partitions.stream().mapToLong(PartitionView::bytes).max().orElse(0);
    }

    /** An even share of the room that the staying nodes have beyond the data; zero if they have none. */
    public long sparePerNode() {
        return Math.max(0, Arrays.stream(rooms()).sum() - storedBytes()) / nodes.size();
    }

    /** Whether a {@link #tightlyMixed} fleet is losing a node that has the overdraft, as in a rollback to 0.1.0. */
    public boolean needsTightFill() {
        return tightlyMixed() && nodes.stream().anyMatch(node -> !node.staying() && node.hasOverdraft());
    }

    public Snapshot withNodes(List<NodeView> next) {
        return new Snapshot(next, partitions, storage, window);
    }

    public Snapshot withPartitions(List<PartitionView> next) {
        return new Snapshot(nodes, next, storage, window);
    }
}
