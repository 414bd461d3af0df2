package dev.cachescale.operator.plan.balance;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The hotspot rebalance of its paper (see {@code docs/papers.md}). It fills the nodes that have joined. A node's load
 * is its memory use times its network use. The most loaded node gives a partition to a lightly loaded one: a hot one
 * while it has more than its share of those, or else an ordinary one, until it would fall below the fleet's load.
 *
 * <p>Data flows one way only, so few bytes move. Ordinary partitions leave from the end of a donor's range, and go to
 * one target until that has its share, which keeps slots in runs.
 */
final class GreedyPass {
    private static final int NOWHERE = -1;
    private static final double OVERSIZED = 0.6;

    private final FleetModel model;
    private final List<Axis> factors;
    private final double fleetLoad;
    private final double hotLevel;
    private final int[] light;

    GreedyPass(FleetModel model) {
        this.model = model;
        List<Axis> axes = model.goal().axes();
        factors = axes.subList(0, Math.min(2, axes.size()));
        int nodes = model.staying().length;
        double product = 1;
        for (Axis axis : factors) {
            product *= IntStream.range(0, model.partitions())
                            .mapToDouble(axis::demand)
                            .sum()
                    / nodes;
        }
        fleetLoad = product;
        hotLevel = IntStream.of(model.staying()).mapToDouble(model::heavyLoad).sum() / nodes;
        light = IntStream.of(model.staying()).filter(n -> load(n) < fleetLoad).toArray();
    }

    void run() {
        PriorityQueue<Donor> donors = new PriorityQueue<>(
                Comparator.<Donor>comparingDouble(donor -> -load(donor.node)).thenComparingInt(donor -> donor.node));
        IntStream.of(model.staying()).filter(n -> load(n) > fleetLoad).forEach(n -> donors.add(new Donor(n)));
        while (!donors.isEmpty()) {
            Donor donor = donors.remove();
            if (donor.giveHot() || donor.giveOrdinary()) {
                donors.add(donor);
            }
        }
    }

    /**
     * Moves each partition that nearly fills a node to an empty node. That costs one move, where clearing the other
     * partitions off its present owner would cost many. Returns whether any moved.
     */
    boolean placeOversized() {
        List<Integer> oversized = IntStream.range(0, model.partitions())
                .filter(p -> model.heavy(p) && model.size(p) > OVERSIZED * model.share(model.owner(p)))
                .boxed()
                .sorted(Comparator.comparingDouble(p -> -model.size(p)))
                .toList();
        boolean any = false;
        for (int partition : oversized) {
            int owner = model.owner(partition);
            int target = lightest(
                    n -> -model.share(n),
                    n -> model.fullness(n) == 0 && model.share(n) >= model.share(owner) && model.admits(partition, n));
            if (target != NOWHERE && model.score(owner) > 1 + model.goal().tolerance()) {
                model.move(partition, target);
                any = true;
            }
        }
        return any;
    }

    private double load(int node) {
        double load = 1;
        for (Axis axis : factors) {
            load *= axis.ratio(node);
        }
        return load;
    }

    private double hotness(int node, double more) {
        return (model.heavyLoad(node) + more) / model.share(node);
    }

    private int lightest(IntToDoubleFunction load, IntPredicate eligible) {
        int best = NOWHERE;
        double lowest = Double.POSITIVE_INFINITY;
        for (int node : light) {
            double candidate = load.applyAsDouble(node);
            if (candidate < lowest && eligible.test(node)) {
                best = node;
                lowest = candidate;
            }
        }
        return best;
    }

    private final class Donor {
        private final int node;
        private final Deque<Integer> hottestFirst = new ArrayDeque<>();
        private final Deque<Integer> ordinary = new ArrayDeque<>();
        private int target = NOWHERE;

        Donor(int node) {
            this.node = node;
            int[] owned = model.ownedBy(node);
            Arrays.stream(owned)
                    .filter(model::heavy)
                    .boxed()
                    .sorted(Comparator.comparingDouble(p -> -model.size(p)))
                    .forEach(hottestFirst::add);
            Arrays.stream(owned).filter(p -> !model.heavy(p)).forEach(ordinary::push);
        }

        boolean giveHot() {
            while (!hottestFirst.isEmpty() && hotness(node, 0) > hotLevel) {
                int partition = hottestFirst.remove();
                double size = model.size(partition);
                int coolest = lightest(
                        n -> hotness(n, size),
                        n -> (model.heavyLoad(n) == 0 || hotness(n, size) <= hotLevel) && model.admits(partition, n));
                if (coolest != NOWHERE && hotness(coolest, size) < hotness(node, 0) - 1e-9) {
                    model.move(partition, coolest);
                    return true;
                }
            }
            return false;
        }

        boolean giveOrdinary() {
            if (ordinary.isEmpty() || !canSpare(ordinary.element())) {
                return false;
            }
            int partition = ordinary.remove();
            IntPredicate takes = n -> model.wants(partition, n) && model.admits(partition, n);
            if (target == NOWHERE || !takes.test(target)) {
                target = lightest(factors.get(0)::ratio, takes);
            }
            if (target != NOWHERE) {
                model.move(partition, target);
            }
            return target != NOWHERE;
        }

        /** By the product alone, a hot node would give away all of its data, which would then have to come back. */
        private boolean canSpare(int partition) {
            double load = 1;
            for (Axis axis : factors) {
                load *= axis.ratio(node, -axis.demand(partition));
            }
            Axis memory = factors.get(0);
            return load >= fleetLoad - 1e-9 && memory.ratio(node, -memory.demand(partition)) >= 1 - 1e-9;
        }
    }
}
