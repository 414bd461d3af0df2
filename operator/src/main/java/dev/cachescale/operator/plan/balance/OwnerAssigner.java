package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.PriorityQueue;

/** Owners for partitions that have none: all of them in a new fleet, and those of a node that died. */
public final class OwnerAssigner {
    private OwnerAssigner() {}

    /**
     * The owner of each partition of a new fleet: each node gets one run of partitions, whose length follows its
     * weight.
     */
    public static List<String> initial(List<NodeView> nodes, int partitions) {
        if (nodes.isEmpty()) {
            throw new IllegalArgumentException("cannot assign " + partitions + " partitions: there is no node");
        }
        boolean anyStays = nodes.stream().anyMatch(NodeView::staying);
        double[] weights = nodes.stream()
                .mapToDouble(node -> node.staying() || !anyStays ? Weights.of(node) : 0)
                .toArray();
        return distribute(nodes, weights, new int[nodes.size()], partitions);
    }

    /**
     * A new owner for each partition whose owner is not among the snapshot's nodes: its backup if that is in sync, or
     * else a node that has less than its share. Empty when no node is left.
     */
    public static List<Assignment> adopt(Snapshot fleet) {
        if (fleet.nodes().isEmpty()) {
            return List.of();
        }
        Map<String, Integer> index = fleet.indexById();
        int[] owned = new int[index.size()];
        List<Assignment> assignments = new ArrayList<>();
        List<Integer> lost = new ArrayList<>();
        for (int p = 0; p < fleet.partitions().size(); p++) {
            Route route = fleet.partitions().get(p).route();
            Optional<String> owner =
                    index.containsKey(route.owner()) ? Optional.of(route.owner()) : syncedBackup(route, index);
            if (owner.isEmpty()) {
                lost.add(p);
                continue;
            }
            owned[Objects.requireNonNull(index.get(owner.get()))]++;
            if (!owner.get().equals(route.owner())) {
                assignments.add(new Assignment(p, owner.get()));
            }
        }
        List<String> owners = fleet.nodes().stream().anyMatch(NodeView::staying)
                ? distribute(fleet.nodes(), Weights.shares(fleet), owned, lost.size())
                : initial(fleet.nodes(), lost.size());
        for (int i = 0; i < lost.size(); i++) {
            assignments.add(new Assignment(lost.get(i), owners.get(i)));
        }
        assignments.sort(Comparator.comparingInt(Assignment::partition));
        return assignments;
    }

    private static Optional<String> syncedBackup(Route route, Map<String, Integer> live) {
        return route.backups().stream()
                .filter(Backup::inSync)
                .map(Backup::node)
                .filter(live::containsKey)
                .findFirst();
    }

    /**
     * Each partition goes to the node that is furthest below its weighted share; the result lists each node's gains in
     * one run.
     */
    private static List<String> distribute(List<NodeView> nodes, double[] weights, int[] owned, int partitions) {
        int[] gained = new int[nodes.size()];
        PriorityQueue<Integer> neediest =
                new PriorityQueue<>(Comparator.<Integer>comparingDouble(n -> (owned[n] + gained[n] + 0.5) / weights[n])
                        .thenComparing(Comparator.naturalOrder()));
        for (int n = 0; n < nodes.size(); n++) {
            if (weights[n] > 0) {
                neediest.add(n);
            }
        }
        for (int i = 0; i < partitions; i++) {
            int node = neediest.remove();
            gained[node]++;
            neediest.add(node);
        }
        List<String> owners = new ArrayList<>(partitions);
        for (int n = 0; n < nodes.size(); n++) {
            owners.addAll(Collections.nCopies(gained[n], nodes.get(n).id()));
        }
        return owners;
    }
}
