package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView.Role;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Empties the leaving nodes. Heavy partitions are placed first, one by one; the rest follow in runs. */
final class Drain {
    private static final int NOWHERE = -1;

    private final Layout layout;
    private final Room room;
    private final List<Integer> leaving;
    private boolean forced;

    Drain(Layout layout) {
        this.layout = layout;
        this.room = layout.room();
        this.leaving = IntStream.range(0, layout.partitions())
                .filter(p -> !layout.node(layout.owner(p)).staying())
                .boxed()
                .toList();
    }

    /**
     * Whether every partition found a node. If not, those that did are left where they were put. Free room is tried first,
     * then the overdraft, and only then may a node that must leave make others evict.
     */
    boolean run() {
        int[] start = layout.owners();
        if (attempt(start)) {
            return true;
        }
        room.overdraw(true);
        boolean placed = attempt(start);
        room.overdraw(false);
        if (placed) {
            return true;
        }
        forced = true;
        return attempt(start);
    }

    private boolean attempt(int[] start) {
        layout.restore(start);
        if (spread()) {
            return true;
        }
        layout.restore(start);
        return pack();
    }

    private boolean spread() {
        int target = NOWHERE;
        for (int partition : inOrder(p -> layout.heavy(p) ? layout.size(p) : 0)) {
            if (target == NOWHERE
                    || layout.heavy(partition)
                    || !layout.wants(partition, target)
                    || !fits(partition, target)) {
                target = best(partition, node -> layout.burden(partition, node));
            }
            if (target == NOWHERE) {
                return false;
            }
            layout.move(partition, target);
        }
        return true;
    }

    /** For tight fits: the largest first, each into the smallest gap that takes it. */
    private boolean pack() {
        boolean all = true;
        for (int partition : inOrder(room::bytes)) {
            int target = best(partition, room::free);
            if (target == NOWHERE) {
                all = false;
            } else {
                layout.move(partition, target);
            }
        }
        return all;
    }

    /** What must leave has the first claim on room, so that a scale-in never makes it evict. */
    private List<Integer> inOrder(IntToDoubleFunction size) {
        return leaving.stream()
                .sorted(Comparator.<Integer, Boolean>comparing(p -> !mustLeave(p))
                        .thenComparingDouble(p -> -size.applyAsDouble(p)))
                .toList();
    }

    private int best(int partition, IntToDoubleFunction cost) {
        int best = NOWHERE;
        double lowest = Double.POSITIVE_INFINITY;
        for (int node : layout.staying()) {
            double candidate = cost.applyAsDouble(node);
            if (candidate < lowest && fits(partition, node)) {
                best = node;
                lowest = candidate;
            }
        }
        return best == NOWHERE && forced && mustLeave(partition) ? lastResort(partition) : best;
    }

    /** The node of its backup, which has the data already; or else one that evicts for it. */
    private int lastResort(int partition) {
        boolean evicts = layout.fleet().storage().evicts();
        return IntStream.of(layout.staying())
                .filter(node -> !layout.building(partition, node) && (evicts || room.backsUp(partition, node)))
                .boxed()
                .min(Comparator.<Integer, Boolean>comparing(node -> !room.backsUp(partition, node))
                        .thenComparingDouble(node -> layout.burden(partition, node)))
                .orElse(NOWHERE);
    }

    private boolean fits(int partition, int node) {
        return room.fits(partition, node) && !layout.building(partition, node);
    }

    private boolean mustLeave(int partition) {
        return layout.node(layout.origin(partition)).role() == Role.MUST_LEAVE;
    }
}
