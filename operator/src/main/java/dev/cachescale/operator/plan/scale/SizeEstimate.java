package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.scale.ScalingPolicy.SizeBy;
import dev.cachescale.operator.plan.scale.StabilizationWindow.TooFew;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The size that the three resources call for together. Under {@code sizeBy: HitRatio} memory is still sized by use, but
 * never beyond the size at which one more node adds too few hits.
 */
final class SizeEstimate {
    private static final int FEWEST_SUSTAINED_SAMPLES = 3;

    private final ScalingPolicy policy;
    private final List<ResourceNeed> needs;
    private final HitCurve curve;
    private final boolean byHits;
    private final int nodes;

    /** A size to grow to. It has {@code tooFew} if the swings of a steady load call for it, rather than a rise. */
    record Growth(int nodes, String cause, @Nullable TooFew tooFew) {}

    SizeEstimate(ScalingPolicy policy, Snapshot fleet, int nodes, Timings timings, ScalingState state) {
        // The next decision is a window away, so this one must last that much longer.
        double horizon =
                1 + (double) timings.lead().toMillis() / policy.window().toMillis();
        this.policy = policy;
        this.nodes = nodes;
        this.curve = state.curve();
        // A fleet that may not evict needs room for everything, however few hits it earns.
        this.byHits = policy.sizeBy() == SizeBy.HIT_RATIO && fleet.storage().evicts();
        this.needs = Arrays.stream(Resource.values())
                .map(resource -> new ResourceNeed(
                        resource,
                        Forecast.of(state.demand(resource), horizon),
                        sustained(state.demand(resource), policy),
                        horizon,
                        resource.target(policy),
                        resource.fixed(policy, fleet)))
                .toList();
    }

    private static double sustained(List<Double> samples, ScalingPolicy policy) {
        long windows = policy.scaleDownDelay().dividedBy(policy.window());
        int count = (int) Math.min(Forecast.RECENT, Math.max(FEWEST_SUSTAINED_SAMPLES, windows));
        return samples.size() < count ? 0 : Collections.min(samples.subList(samples.size() - count, samples.size()));
    }

    static int whole(double nodes) {
        return (int) Math.ceil(nodes - 1e-9);
    }

    List<ResourceNeed> needs() {
        return needs;
    }

    Optional<Growth> growth() {
        return needs.stream()
                .filter(need -> need.exceeds(nodes))
                .map(this::growth)
                .filter(growth -> growth.nodes() > nodes)
                .max(Comparator.comparingInt(Growth::nodes));
    }

    private Growth growth(ResourceNeed need) {
        int size = whole(need.toGrow());
        if (!cappedByHits(need)) {
            boolean swings =
                    need.resource() != Resource.MEMORY && need.forecast().steady();
            return new Growth(
                    size, need.describe(nodes), swings ? new TooFew(nodes, need.resource(), need.usual()) : null);
        }
        int worthwhile = curve.known() ? curve.bestSizeFrom(nodes, price()) : nodes;
        return new Growth(Math.min(size, worthwhile), worthwhile > nodes ? hitsAt(worthwhile) : "", null);
    }

    /**
     * The size below which the fleet must not shrink. Keeping a node takes half the gain in hits that adding one does.
     */
    double toKeep() {
        return needs.stream()
                .mapToDouble(need -> cappedByHits(need)
                        ? Math.min(need.toKeep(), curve.confirmed() ? curve.bestSize(price() / 2) : nodes)
                        : need.toKeep())
                .max()
                .orElseThrow();
    }

    /** Whether the load for which a size was too small is still there. */
    boolean stillHolds(TooFew tooFew) {
        return needs.stream()
                .anyMatch(need -> need.resource() == tooFew.resource()
                        && need.usual() > tooFew.load() * (1 - ResourceNeed.TOLERANCE));
    }

    /** Whether so few nodes cannot hold the data, and are enough only because that data earns few hits. */
    boolean givesUpData(int size) {
        return byHits && curve.confirmed() && whole(memory().toKeep()) > size;
    }

    /** Whether the nodes' curves are too far from the measured hit ratio to justify evicting data. */
    boolean curveContradicted() {
        return byHits && curve.known() && !curve.confirmed();
    }

    /** Whether memory that is sized by use alone calls for more nodes. */
    boolean shortOfMemoryByUse() {
        return !byHits && memory().exceeds(nodes);
    }

    /** Whether memory is short, and more of it would add too few hits. */
    boolean fullButEnough() {
        return byHits && memory().exceeds(nodes);
    }

    String hitsAt(int size) {
        return "the hit ratio is " + Humanize.percent(curve.hitRatio(nodes)) + ", and would be "
                + Humanize.percent(curve.hitRatio(size)) + " with " + Humanize.count(size, "node");
    }

    private ResourceNeed memory() {
        return needs.get(0);
    }

    private boolean cappedByHits(ResourceNeed need) {
        return byHits && need.resource() == Resource.MEMORY;
    }

    private double price() {
        return policy.hitGainPercent() / 100;
    }
}
