package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.HashMap;
import java.util.Map;

/** What a fleet can run out of, and how much of it is in demand. */
enum Resource {
    MEMORY("memory"),
    NETWORK("network"),
    CPU("CPU");

    private final String label;

    Resource(String label) {
        this.label = label;
    }

    String label() {
        return label;
    }

    /** The share of capacity that the policy aims to use. */
    double target(ScalingPolicy policy) {
        int percent = switch (this) {
            case MEMORY -> policy.targetMemoryPercent();
            case NETWORK -> policy.targetNetworkPercent();
            case CPU -> policy.targetCpuPercent();
        };
        return percent / 100.0;
    }

    double capacity(Capacity capacity, Snapshot fleet) {
        return switch (this) {
            case MEMORY -> fleet.storage().room(capacity);
            case NETWORK -> capacity.network();
            case CPU -> capacity.cpu();
        };
    }

    /** Zero for memory, which is measured by partition, and for a node that has not reported. */
    double use(NodeView node) {
        NodeLoad load = node.load();
        if (load == null || this == MEMORY) {
            return 0;
        }
        return this == NETWORK ? load.traffic() : load.cpu();
    }

    /** The capacity of the extra pools, in nodes of the main pool. */
    double fixed(ScalingPolicy policy, Snapshot fleet) {
        return fleet.nodes().stream()
                        .filter(node -> node.staying() && !node.pool().equals(NodeView.MAIN_POOL))
                        .mapToDouble(node -> capacity(node.capacity(), fleet))
                        .sum()
                / capacity(policy.capacity(), fleet);
    }

    /**
     * The demand that more nodes could share, in fully used nodes of the main pool. A partition counts for one node at
     * most, however hot it is.
     */
    double demand(ScalingPolicy policy, Snapshot fleet) {
        double largest = fleet.nodes().stream()
                .mapToDouble(node -> capacity(node.capacity(), fleet))
                .max()
                .orElse(0);
        double limit = largest * target(policy);
        Map<String, Double> perOperation = this == CPU ? cpuPerOperation(fleet) : Map.of();
        double unshareable = 0;
        for (PartitionView partition : fleet.partitions()) {
            double amount = switch (this) {
                case MEMORY -> 0;
                case NETWORK -> partition.traffic();
                case CPU ->
                    partition.operations()
                            * perOperation.getOrDefault(partition.route().owner(), 0.0);
            };
            unshareable += Math.max(0, amount - limit);
        }
        double total = this == MEMORY
                ? stored(fleet)
                : fleet.nodes().stream().mapToDouble(this::use).sum();
        return Math.max(0, total - unshareable) / capacity(policy.capacity(), fleet);
    }

    /** Nodes that all evict are full, whatever their entries add up to. */
    private double stored(Snapshot fleet) {
        double room = fleet.nodes().stream()
                .mapToDouble(node -> capacity(node.capacity(), fleet))
                .sum();
        return fleet.nodes().stream().allMatch(NodeView::evicting)
                ? Math.max(room, (double) fleet.storedBytes())
                : fleet.storedBytes();
    }

    private Map<String, Double> cpuPerOperation(Snapshot fleet) {
        Map<String, Double> operations = new HashMap<>();
        fleet.partitions().forEach(p -> operations.merge(p.route().owner(), p.operations(), Double::sum));
        Map<String, Double> cost = new HashMap<>();
        for (NodeView node : fleet.nodes()) {
            double served = operations.getOrDefault(node.id(), 0.0);
            cost.put(node.id(), served > 0 ? use(node) / served : 0);
        }
        return cost;
    }
}
