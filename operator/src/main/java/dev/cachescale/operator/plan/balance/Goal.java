package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * What "balanced" means for one snapshot: the axes that are worth evening out, and how much each counts.
 *
 * @param axes first memory or the count of partitions, on which every partition has some demand; then network and CPU,
 *     unless the fleet is idle
 * @param idle whether there is too little traffic to judge by
 */
record Goal(List<Axis> axes, double tolerance, boolean idle) {
    private static final double NEARLY_EMPTY = 0.005;
    private static final double NEARLY_FULL = 0.95;
    private static final double IDLE_NETWORK = 0.001;
    private static final double IDLE_CPU = 0.05;
    private static final double FEWEST_OPERATIONS = 100;

    /** The weight of memory while no node is full: until then uneven memory costs nothing, unlike uneven traffic. */
    private static final double ROOMY = 0.5;

    /** Standard errors that sampling may add to a node's rate. Generous, since values differ in size. */
    private static final double SAMPLING_ERRORS = 5;

    static Goal of(BalancePolicy policy, Snapshot fleet) {
        double tolerance = Math.max(1, policy.tolerancePercent()) / 100.0;
        if (policy.strategy() == BalancePolicy.Strategy.WEIGHTED) {
            return new Goal(List.of(byWeight(fleet, 1)), tolerance, false);
        }
        double[] room = Arrays.stream(fleet.rooms()).asDoubleStream().toArray();
        double[] network = capacities(fleet, Capacity::network);
        double[] cpu = capacities(fleet, Capacity::cpu);
        double[] traffic = demands(fleet, PartitionView::traffic);
        double[] operations = demands(fleet, PartitionView::operations);
        double fill = fleet.storedBytes() / sum(room);
        double counted = sum(operations)
                * fleet.window().toMillis()
                / 1000
                / fleet.nodes().size();
        boolean idle = counted < FEWEST_OPERATIONS || sum(traffic) == 0 || !anyBusy(fleet);
        if (idle && fill < NEARLY_EMPTY) {
            return new Goal(List.of(byWeight(fleet, ROOMY)), tolerance, true);
        }

        // An empty partition will not stay empty, so each counts for a little.
        double allowance = NEARLY_EMPTY * sum(room) / traffic.length;
        double[] bytes = demands(fleet, partition -> partition.bytes() + allowance);
        double memoryWeight = fullest(fleet) > NEARLY_FULL ? 1 : ROOMY;
        if (idle) {
            return new Goal(List.of(new Axis("memory", bytes, room, memoryWeight)), tolerance, true);
        }

        double certainty = tolerance / Math.hypot(tolerance, SAMPLING_ERRORS / Math.sqrt(counted));
        double networkUse = sum(traffic) / sum(network);
        double cpuUse = fleet.nodes().stream().mapToDouble(Goal::cpuOf).sum() / sum(cpu);
        // Where nodes differ in shape no plan evens out every axis, so the scarcest one leads.
        boolean alike = proportional(room, network) && proportional(room, cpu);
        double scarcest = Math.max(Math.max(networkUse, cpuUse), alike ? 0 : fill);
        return new Goal(
                List.of(
                        new Axis("memory", bytes, room, memoryWeight * (alike ? 1 : scarcity(fill, scarcest))),
                        new Axis("traffic", traffic, network, certainty * (alike ? 1 : scarcity(networkUse, scarcest))),
                        new Axis("CPU", operations, cpu, certainty * scarcity(cpuUse, scarcest))),
                tolerance,
                false);
    }

    private static Axis byWeight(Snapshot fleet, double weight) {
        return new Axis("partitions", demands(fleet, partition -> 1), Weights.shares(fleet), weight);
    }

    private static double scarcity(double use, double scarcest) {
        return Math.max(0.05, Math.sqrt(use / scarcest));
    }

    private static boolean anyBusy(Snapshot fleet) {
        double[] traffic = byOwner(fleet, PartitionView::traffic);
        for (int n = 0; n < traffic.length; n++) {
            NodeView node = fleet.nodes().get(n);
            if (traffic[n] > IDLE_NETWORK * node.capacity().network()
                    || cpuOf(node) > IDLE_CPU * node.capacity().cpu()) {
                return true;
            }
        }
        return false;
    }

    private static double fullest(Snapshot fleet) {
        double[] bytes = byOwner(fleet, PartitionView::bytes);
        double fullest = 0;
        for (int n = 0; n < bytes.length; n++) {
            NodeView node = fleet.nodes().get(n);
            fullest = Math.max(
                    fullest, node.evicting() ? 1 : bytes[n] / fleet.storage().room(node.capacity()));
        }
        return fullest;
    }

    private static double[] byOwner(Snapshot fleet, ToDoubleFunction<PartitionView> amount) {
        Map<String, Integer> index = fleet.indexById();
        double[] sums = new double[fleet.nodes().size()];
        for (PartitionView partition : fleet.partitions()) {
            Integer owner = index.get(partition.route().owner());
            if (owner != null) {
                sums[owner] += amount.applyAsDouble(partition);
            }
        }
        return sums;
    }

    private static double cpuOf(NodeView node) {
        NodeLoad load = node.load();
        return load == null ? 0 : load.cpu();
    }

    private static boolean proportional(double[] first, double[] second) {
        double factor = sum(first) / sum(second);
        for (int n = 0; n < first.length; n++) {
            if (Math.abs(first[n] - factor * second[n]) > 0.01 * first[n]) {
                return false;
            }
        }
        return true;
    }

    private static double[] capacities(Snapshot fleet, ToDoubleFunction<Capacity> amount) {
        return fleet.nodes().stream()
                .mapToDouble(node -> node.staying() ? amount.applyAsDouble(node.capacity()) : 0)
                .toArray();
    }

    private static double[] demands(Snapshot fleet, ToDoubleFunction<PartitionView> amount) {
        return fleet.partitions().stream().mapToDouble(amount).toArray();
    }

    private static double sum(double[] values) {
        return Arrays.stream(values).sum();
    }
}
