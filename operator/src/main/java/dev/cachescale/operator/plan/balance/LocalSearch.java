package dev.cachescale.operator.plan.balance;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Lowers the model's cost by local search. The product of loads that the {@link GreedyPass} uses hides a node that is
 * low on one axis and high on another; a sum of high powers does not.
 *
 * <p>The busiest node makes the single move that lowers the cost most. When no single move helps, because its
 * partitions are too heavy for anyone or every other node is full, it tries an exchange: one partition is forced onto a
 * node, which passes on lighter ones, and the whole is kept only if it helps. The search stops well inside the
 * tolerance, so that a little noise does not start it again, and its work is bounded, so that a plan is never late.
 */
final class LocalSearch {
    /** The most work for one search, counted in evaluations of one partition on one node, or looks at one node. */
    private static final long WORK_LIMIT = 10_000_000;

    private static final int ROUNDS = 3;
    private static final int FAILED_EXCHANGES = 32;
    private static final int TARGETS = 16;
    private static final int SAMPLE = 256;
    private static final int EXCHANGE_PARTITIONS = 4;
    private static final int EXCHANGE_TARGETS = 3;
    private static final int EXCHANGE_STEPS = 24;

    private static final double FEWER_BYTES = 4;
    private static final double ADJOINING = 1.1;

    /** A gain below this fraction of the donor's cost is rounding error. */
    private static final double NO_GAIN = 1e-7;

    private final FleetModel model;
    private final IntPredicate movable;
    private final double closeEnough;
    private long work;

    private record Step(int partition, int from, int to) {}

    LocalSearch(FleetModel model, IntPredicate movable) {
        this.model = model;
        this.movable = movable;
        this.closeEnough = model.goal().tolerance() / 4;
    }

    void run() {
        descend(false);
        descend(true);
    }

    /** Whether the search took so little work that a second one is affordable. */
    boolean wasQuick() {
        return work < WORK_LIMIT / 5;
    }

    private void descend(boolean exchanges) {
        boolean progress = true;
        int failuresLeft = exchanges ? FAILED_EXCHANGES : 0;
        for (int round = 0; round < ROUNDS && progress; round++) {
            progress = false;
            boolean[] stuck = new boolean[model.fleet().nodes().size()];
            for (int donor = nextDonor(stuck); donor >= 0 && work < WORK_LIMIT; donor = nextDonor(stuck)) {
                Step step = bestStep(donor, movable, false);
                if (step != null) {
                    model.move(step.partition(), step.to());
                    progress = true;
                } else if (failuresLeft > 0 && model.score(donor) > 1 + 3 * closeEnough) {
                    stuck[donor] = !exchange(donor);
                    progress |= !stuck[donor];
                    failuresLeft -= stuck[donor] ? 1 : 0;
                } else {
                    stuck[donor] = true;
                }
            }
        }
    }

    /** The busiest node that can still give, or -1 when all are close enough to their share. */
    private int nextDonor(boolean[] stuck) {
        int busiest = -1;
        int lightest = model.staying()[0];
        for (int node : model.staying()) {
            if (!stuck[node] && (busiest < 0 || model.score(node) > model.score(busiest))) {
                busiest = node;
            }
            if (model.score(node) < model.score(lightest)) {
                lightest = node;
            }
        }
        work += model.staying().length / 4;
        if (busiest < 0) {
            return -1;
        }
        boolean wanting = model.fullness(lightest) < 1 - 2 * closeEnough;
        return model.score(busiest) > (wanting ? 1 - closeEnough : 1 + closeEnough) ? busiest : -1;
    }

    /** The donor's most useful move. If none gains: null, or with {@code forced} the least harmful one. */
    private @Nullable Step bestStep(int donor, IntPredicate allowed, boolean forced) {
        int[] owned = model.ownedBy(donor);
        int[] targets = targets(donor);
        int stride = 1 + owned.length / SAMPLE;
        Step step = bestAmong(donor, owned, stride, targets, allowed, forced);
        return step != null || stride == 1 ? step : bestAmong(donor, owned, 1, targets, allowed, forced);
    }

    private @Nullable Step bestAmong(
            int donor, int[] owned, int stride, int[] targets, IntPredicate allowed, boolean forced) {
        Step best = null;
        double highest = Double.NEGATIVE_INFINITY;
        double least = forced ? Double.NEGATIVE_INFINITY : NO_GAIN * model.cost(donor);
        for (int i = 0; i < owned.length; i++) {
            int partition = owned[i];
            boolean atEdge = i == 0 || i == owned.length - 1 || owned[i + 1] - owned[i - 1] > 2;
            if (!(i % stride == 0 || atEdge || model.heavy(partition)) || !allowed.test(partition)) {
                continue;
            }
            work += targets.length;
            double costSaved = model.costSaved(partition);
            int target = -1;
            double lowest = Double.POSITIVE_INFINITY;
            double gain = 0;
            // Targets are compared by added cost. Beside a very busy donor's saving, their gains would round to equal.
            for (int node : targets) {
                double costAdded = model.costAdded(partition, node);
                if (costSaved - costAdded > least
                        && costAdded / preference(partition, node) < lowest
                        && model.admits(partition, node)) {
                    target = node;
                    lowest = costAdded / preference(partition, node);
                    gain = costSaved - costAdded;
                }
            }
            double merit = target >= 0 && gain > 0 ? gain * preference(partition, target) : gain;
            if (target >= 0 && merit > highest) {
                highest = merit;
                best = new Step(partition, donor, target);
            }
        }
        return best;
    }

    /** Among moves that all gain, favours those that add no bytes to the plan, and those that join runs of slots. */
    private double preference(int partition, int target) {
        double preference = model.adjoins(partition, target) ? ADJOINING : 1;
        if (target == model.origin(partition)) {
            return preference * FEWER_BYTES * FEWER_BYTES;
        }
        if (model.owner(partition) != model.origin(partition)) {
            preference *= FEWER_BYTES;
        }
        // A node that both gives and takes could have kept its own partition instead.
        return model.gives(target) ? preference / FEWER_BYTES : preference;
    }

    /**
     * The nodes to try as targets: all others in a small fleet; in a large one, the lightest on each axis and in each
     * of several slices of the fleet.
     */
    private int[] targets(int donor) {
        int[] nodes = model.staying();
        if (nodes.length <= TARGETS) {
            return Arrays.stream(nodes).filter(node -> node != donor).toArray();
        }
        int[] lightest = Arrays.copyOf(nodes, TARGETS + model.goal().axes().size());
        for (int i = TARGETS; i < nodes.length; i++) {
            if (model.score(nodes[i]) < model.score(lightest[i % TARGETS])) {
                lightest[i % TARGETS] = nodes[i];
            }
        }
        int slot = TARGETS;
        for (Axis axis : model.goal().axes()) {
            int lowest = nodes[0];
            for (int node : nodes) {
                lowest = axis.ratio(node) < axis.ratio(lowest) ? node : lowest;
            }
            lightest[slot++] = lowest;
        }
        work += nodes.length / 2;
        return Arrays.stream(lightest).filter(node -> node != donor).toArray();
    }

    private boolean exchange(int donor) {
        int[] heaviest = IntStream.of(model.ownedBy(donor))
                .filter(movable)
                .boxed()
                .sorted(Comparator.comparingDouble(p -> -model.costSaved(p)))
                .limit(EXCHANGE_PARTITIONS)
                .mapToInt(Integer::intValue)
                .toArray();
        for (int partition : heaviest) {
            for (int target : exchangeTargets(partition, donor)) {
                if (tryExchange(partition, donor, target)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** The nodes best able to make way for the partition, since most of their load is in small pieces. */
    private int[] exchangeTargets(int partition, int donor) {
        int[] chosen = new int[EXCHANGE_TARGETS];
        double[] heavyShares = new double[EXCHANGE_TARGETS];
        Arrays.fill(chosen, -1);
        Arrays.fill(heavyShares, Double.POSITIVE_INFINITY);
        for (int node : model.staying()) {
            int slice = node % EXCHANGE_TARGETS;
            double heavyShare =
                    (model.heavyLoad(node) + model.size(partition)) / model.share(node) + model.score(node) / 8;
            if (node != donor && heavyShare < heavyShares[slice] && model.reaches(partition, node)) {
                chosen[slice] = node;
                heavyShares[slice] = heavyShare;
            }
        }
        work += model.staying().length / 2;
        return Arrays.stream(chosen).filter(node -> node >= 0).toArray();
    }

    private boolean tryExchange(int partition, int donor, int target) {
        // An exchange moves several partitions, so it must lower the donor's score by a visible amount.
        double worthwhile = model.cost(donor) * closeEnough * 4;
        double scoreBefore = model.score(donor);
        double costBefore = totalCost();
        Deque<Step> taken = new ArrayDeque<>();
        taken.push(new Step(partition, donor, target));
        model.move(partition, target);
        while (taken.size() <= EXCHANGE_STEPS) {
            boolean tooFull = model.memory().tooFull(target, 0);
            Step step = tooFull || model.score(target) > 1 + closeEnough
                    ? bestStep(target, p -> p != partition && movable.test(p), tooFull)
                    : null;
            if (step == null) {
                break;
            }
            taken.push(step);
            model.move(step.partition(), step.to());
        }
        if (!model.memory().tooFull(target, 0)
                && model.score(target) < scoreBefore
                && costBefore - totalCost() > worthwhile) {
            return true;
        }
        taken.forEach(step -> model.move(step.partition(), step.from()));
        return false;
    }

    private double totalCost() {
        double total = 0;
        for (int node : model.staying()) {
            total += model.cost(node);
        }
        return total;
    }
}
