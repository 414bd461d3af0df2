package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.scale.ScalingPolicy.Mode;
import dev.cachescale.operator.plan.scale.ScalingState.Change;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;

/**
 * Decides the size of the main pool.
 *
 * <p>Growing late overloads the fleet, while shrinking late only costs a little, so the two ask for different evidence.
 * The fleet grows as soon as the {@link Forecast} says that it will be short by the time a new node is useful, even on
 * partial reports or in the middle of a change. It shrinks only to a size that would have been enough throughout the
 * delay, with every node reporting, and when nothing else is under way. Demand is the fleet's total: one busy node
 * among idle ones is a matter for the balancer.
 */
public final class Autoscaler {
    private final ScalingPolicy policy;
    private final Snapshot fleet;
    private final int nodes;
    private final SizeEstimate estimate;
    private final Optional<Schedule> schedule;

    private Autoscaler(
            ScalingPolicy policy, Snapshot fleet, int nodes, SizeEstimate estimate, Optional<Schedule> schedule) {
        this.policy = policy;
        this.fleet = fleet;
        this.nodes = nodes;
        this.estimate = estimate;
        this.schedule = schedule;
    }

    /**
     * Decides once. Call it at least once a window. A reason for staying contains no live figure, so its text changes
     * only when its cause does.
     *
     * @param nodes the size that the main pool has, or is on its way to
     * @param settled whether no node is starting or leaving, and no partition is moving
     */
    public static ScalingDecision decide(
            ScalingPolicy policy,
            Snapshot fleet,
            int nodes,
            boolean settled,
            Timings timings,
            ScalingState before,
            Instant now) {
        boolean sampling = before.wantsSample(policy, fleet, now);
        ScalingState state = sampling ? before.withSample(policy, fleet, now) : before;
        SizeEstimate estimate = new SizeEstimate(policy, fleet, nodes, timings, state);
        if (sampling) {
            double need = before.continues(policy, fleet, now) && complete(fleet)
                    ? estimate.toKeep()
                    : StabilizationWindow.UNKNOWN;
            StabilizationWindow stabilization = state.stabilization().with(need, now, policy.scaleDownDelay());
            StabilizationWindow.TooFew tooFew = stabilization.tooFew();
            state = state.with(
                    tooFew == null || estimate.stillHolds(tooFew) ? stabilization : stabilization.withTooFew(null));
        }
        Duration lead = timings.lead().plus(policy.window());
        Optional<Schedule> schedule = policy.schedules().stream()
                .filter(candidate -> candidate.minNodes() > policy.minNodes() && candidate.due(now, lead))
                .max(Comparator.comparingInt(Schedule::minNodes));
        Autoscaler autoscaler = new Autoscaler(policy, fleet, nodes, estimate, schedule);
        Change change = autoscaler.change(state.stabilization(), settled);
        return policy.mode() == Mode.RECOMMEND ? recommend(change, state) : autoscaler.apply(change, state, now);
    }

    private static boolean complete(Snapshot fleet) {
        var live = fleet.indexById();
        return !live.isEmpty()
                && fleet.nodes().stream().allMatch(node -> node.load() != null)
                && fleet.partitions().stream()
                        .allMatch(
                                partition -> live.containsKey(partition.route().owner()));
    }

    private ScalingDecision apply(Change change, ScalingState state, Instant now) {
        StabilizationWindow stabilization = state.stabilization();
        if (change.to() != change.from()) {
            stabilization = change.to() > change.from()
                    ? stabilization.grew(now, policy.scaleDownDelay())
                    : stabilization.shrank(now);
        }
        if (change.tooFew() != null) {
            stabilization = stabilization.withTooFew(change.tooFew());
        }
        String reason = describe(change, "growing", "shrinking");
        return new ScalingDecision(
                change.to(),
                change.to(),
                change.mayEvict(),
                filledByUsage(),
                reason,
                state.curve().points(),
                state.with(stabilization));
    }

    private boolean filledByUsage() {
        return nodes == policy.maxNodes()
                && nodes > policy.minNodes()
                && estimate.shortOfMemoryByUse()
                && fleet.nodes().stream().anyMatch(NodeView::evicting);
    }

    /** A recommendation that still holds keeps its first wording, so that it does not cause an Event every window. */
    private static ScalingDecision recommend(Change change, ScalingState state) {
        Change old = state.recommendation();
        boolean stands =
                old != null && old.from() == change.from() && old.to() == change.to() && old.to() != old.from();
        Change recommendation = old != null && stands ? old : change;
        String reason = describe(recommendation, "would grow", "would shrink");
        return new ScalingDecision(
                recommendation.from(),
                recommendation.to(),
                false,
                false,
                reason,
                state.curve().points(),
                state.withRecommendation(recommendation));
    }

    private static String describe(Change change, String grow, String shrink) {
        if (change.to() == change.from()) {
            return "staying at " + Humanize.count(change.from(), "node") + ": " + change.reason();
        }
        return (change.to() > change.from() ? grow : shrink) + " from " + change.from() + " to "
                + Humanize.count(change.to(), "node") + ": " + change.reason();
    }

    private Change change(StabilizationWindow stabilization, boolean settled) {
        int floor = Math.min(policy.maxNodes(), schedule.map(Schedule::minNodes).orElse(policy.minNodes()));
        Optional<SizeEstimate.Growth> growth = estimate.growth();
        if (nodes > policy.maxNodes()) {
            return to(policy.maxNodes(), "maxNodes is " + policy.maxNodes());
        }
        if (growth.isPresent() && growth.get().nodes() > floor) {
            return grow(growth.get());
        }
        if (nodes < floor) {
            return to(floor, floorCause());
        }
        if (!complete(fleet)) {
            return to(nodes, "reports of some nodes are missing or old");
        }
        if (smaller(estimate.toKeep(), floor) == nodes) {
            return to(nodes, causeOfStaying(floor));
        }
        StabilizationWindow.TooFew tooFew = stabilization.tooFew();
        return tooFew != null && tooFew.nodes() + 1 >= nodes
                ? to(nodes, "fewer proved too few for the swings of this load")
                : shrink(stabilization, tooFew == null ? floor : Math.max(floor, tooFew.nodes() + 1), settled);
    }

    private Change grow(SizeEstimate.Growth growth) {
        return nodes == policy.maxNodes()
                ? to(nodes, "the load calls for more, but maxNodes is " + nodes)
                : new Change(
                        nodes, Math.min(policy.maxNodes(), growth.nodes()), false, growth.cause(), growth.tooFew());
    }

    private Change shrink(StabilizationWindow stabilization, int floor, boolean settled) {
        String delay = Humanize.duration(stabilization.delay(policy.scaleDownDelay()));
        int size = smaller(stabilization.highest(policy.scaleDownDelay()), floor);
        if (size == nodes || !settled) {
            return to(nodes, "fewer would do, once load has stayed this low for " + delay + " and no move is open");
        }
        return estimate.givesUpData(size)
                ? new Change(nodes, size, true, estimate.hitsAt(size), null)
                : to(size, "that would have met the targets for the last " + delay);
    }

    /** The size to shrink to for this need, or the present one if the saving is within the tolerance. */
    private int smaller(double need, int floor) {
        return need < nodes * (1 - ResourceNeed.TOLERANCE)
                ? Math.min(nodes, Math.max(floor, SizeEstimate.whole(need)))
                : nodes;
    }

    private String causeOfStaying(int floor) {
        for (ResourceNeed need : estimate.needs()) {
            Resource resource = need.resource();
            for (NodeView node : fleet.nodes()) {
                if (resource.use(node) > Math.max(need.highMark(), 0.9) * resource.capacity(node.capacity(), fleet)) {
                    return "a node is short of " + resource.label()
                            + " while the fleet has room, which calls for a rebalance or copies of hot keys";
                }
            }
        }
        if (estimate.curveContradicted()) {
            return "the estimated hit ratios do not match the measured one, so no data is given up on their word";
        }
        if (estimate.fullButEnough()) {
            return "memory is full, but reads do not show that one more node would add "
                    + Humanize.decimal(policy.hitGainPercent(), 2) + "% of hits";
        }
        return nodes == floor && schedule.isPresent() ? floorCause() : "use is within the targets";
    }

    private String floorCause() {
        return schedule.map(due -> "the schedule " + due + " asks for " + due.minNodes())
                .orElse("minNodes is " + policy.minNodes());
    }

    private Change to(int size, String reason) {
        return new Change(nodes, size, false, reason, null);
    }
}
