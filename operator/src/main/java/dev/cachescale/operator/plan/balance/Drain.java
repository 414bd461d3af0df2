package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView.Role;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Empties the leaving nodes. Heavy partitions are placed first, one by one; the rest follow in runs of neighbouring
 * slots.
 */
final class Drain {
    private static final int NOWHERE = -1;

    private final FleetModel model;
    private final MemoryConstraint memory;
    private final List<Integer> leaving;
    private boolean forced;

    Drain(FleetModel model) {
        this.model = model;
        this.memory = model.memory();
        this.leaving = IntStream.range(0, model.partitions())
                .filter(p -> !model.node(model.owner(p)).staying())
                .boxed()
                .toList();
    }

    /**
     * Whether every partition found a node. If not, those that did are left where they were put. Free room is tried first,
     * then the overdraft, and only then may a node that must leave make others evict.
     */
    boolean run() {
        int[] start = model.owners();
        if (attempt(start)) {
            return true;
        }
        memory.overdraw(true);
        boolean placed = attempt(start);
        memory.overdraw(false);
        if (placed) {
            return true;
        }
        forced = true;
        return attempt(start);
    }

    private boolean attempt(int[] start) {
        model.restore(start);
        if (spread()) {
            return true;
        }
        model.restore(start);
        return pack();
    }

    private boolean spread() {
        int target = NOWHERE;
        for (int partition : inOrder(p -> model.heavy(p) ? model.size(p) : 0)) {
            if (target == NOWHERE
                    || model.heavy(partition)
                    || !model.wants(partition, target)
                    || !fits(partition, target)) {
                target = best(partition, node -> model.costAdded(partition, node));
            }
            if (target == NOWHERE) {
                return false;
            }
            model.move(partition, target);
        }
        return true;
    }

    /** For tight fits: the largest first, each into the smallest gap that takes it. */
    private boolean pack() {
        boolean all = true;
        for (int partition : inOrder(memory::bytes)) {
            int target = best(partition, memory::free);
            if (target == NOWHERE) {
                all = false;
            } else {
                model.move(partition, target);
            }
        }
        return all;
    }

    /** Partitions of nodes that must leave get room first, so that a scale-in beside them never makes them evict. */
    private List<Integer> inOrder(IntToDoubleFunction size) {
        return leaving.stream()
                .sorted(Comparator.<Integer, Boolean>comparing(p -> !mustLeave(p))
                        .thenComparingDouble(p -> -size.applyAsDouble(p)))
                .toList();
    }

    private int best(int partition, IntToDoubleFunction cost) {
        int best = NOWHERE;
        double lowest = Double.POSITIVE_INFINITY;
        for (int node : model.staying()) {
            double candidate = cost.applyAsDouble(node);
            if (candidate < lowest && fits(partition, node)) {
                best = node;
                lowest = candidate;
            }
        }
        return best == NOWHERE && forced && mustLeave(partition) ? lastResort(partition) : best;
    }

    /** The node of the partition's backup, which has the data already; or else a node that evicts to take it. Nodes without an overdraft come last, and of them the one that has to evict the least. */
    private int lastResort(int partition) {
        boolean evicts = model.fleet().storage().evicts();
        return IntStream.of(model.staying())
                .filter(node -> !model.building(partition, node) && (evicts || memory.backsUp(partition, node)))
                .boxed()
                .min(Comparator.<Integer>comparingLong(
                                node -> model.node(node).hasOverdraft() ? Long.MIN_VALUE : -memory.free(node))
                        .thenComparing(node -> !memory.backsUp(partition, node))
                        .thenComparingDouble(node -> model.costAdded(partition, node)))
                .orElse(NOWHERE);
    }

    private boolean fits(int partition, int node) {
        return memory.fits(partition, node) && !model.building(partition, node);
    }

    private boolean mustLeave(int partition) {
        return model.node(model.origin(partition)).role() == Role.MUST_LEAVE;
    }
}
