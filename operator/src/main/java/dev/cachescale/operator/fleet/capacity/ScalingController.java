package dev.cachescale.operator.fleet.capacity;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.fleet.state.SpecProgress;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.scale.Autoscaler;
import dev.cachescale.operator.plan.scale.ScalingDecision;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.ScalingState;
import dev.cachescale.operator.plan.scale.Timings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides the wanted size of the main pool: {@code spec.nodes}, or what the {@link Autoscaler} chooses. */
public final class ScalingController {
    private final RateTracker rates;
    private final EventRecorder events;
    private final Time time;
    private Timings timings = Timings.UNKNOWN;
    private ScalingState state = ScalingState.NONE;
    private @Nullable ScalingDecision last;
    private long decidedAt = Nanos.LONG_AGO;
    private boolean mayEvict;

    /** The {@code maxNodes} that the last {@code AtMaxNodes} warning named; 0 once the fleet has left that size. */
    private int warnedAtMaxNodes;

    public ScalingController(RateTracker rates, EventRecorder events, Time time) {
        this.rates = rates;
        this.events = events;
        this.time = time;
    }

    public void recordStartTime(Duration took) {
        timings = timings.withStart(took);
    }

    public void recordFillTime(Duration took) {
        timings = timings.withMove(took);
    }

    /** Whether the scale-in under way goes ahead although the data does not fit. */
    public boolean mayEvict() {
        return mayEvict;
    }

    public @Nullable Integer recommended(SpecProgress progress, FleetSpec spec) {
        return spec.autoscaling() == null ? null : last == null ? progress.mainNodes() : last.recommended();
    }

    public List<FleetOverview.CurvePoint> curve() {
        return last == null
                ? List.of()
                : last.curve().stream()
                        .map(point -> new FleetOverview.CurvePoint(point.bytes(), point.hitRatio()))
                        .toList();
    }

    /**
     * Records the main pool's wanted size in the builder.
     *
     * @param settled whether the fleet has its nodes, and no move or backup is left to make
     * @param held whether the last scale-in was found not to fit
     */
    public void step(ObservedState observed, StateBuilder builder, boolean settled, boolean held) {
        FleetSpec spec = observed.spec();
        ScalingPolicy policy = spec.autoscaling();
        SpecProgress progress = builder.progress();
        int requested = spec.main().nodes();
        if (policy == null) {
            last = null;
            state = ScalingState.NONE;
            mayEvict = false;
            if (progress.mainNodes() != 0 && progress.mainNodes() != requested) {
                String message =
                        "spec.nodes asks for " + Humanize.count(requested, "node") + ", not " + progress.mainNodes();
                builder.afterStore(() -> events.info("Scaling", message));
            }
            builder.progress(progress.withSize(requested, requested));
            return;
        }
        boolean applies = policy.mode() == ScalingPolicy.Mode.APPLY;
        int present = (int) builder.dataMembers().stream()
                .filter(member -> observed.poolName(member.name()).equals(FleetSpec.Pool.MAIN))
                .count();
        int nodes = progress.mainNodes();
        if (nodes == 0) {
            nodes = present > 0 ? present : requested;
        } else if (!applies && progress.specNodes() != requested) {
            nodes = requested;
        } else if (applies && held && nodes < present) {
            // A node that is only there to replace another does not count.
            nodes = Math.max(nodes, Math.min(present, progress.reached().getOrDefault(FleetSpec.Pool.MAIN, present)));
        }
        if (applies) {
            nodes = Math.max(policy.minNodes(), Math.min(policy.maxNodes(), nodes));
        }
        // Only the autoscaler's own choice may evict, not a size that the spec imposes later.
        mayEvict &= nodes == progress.mainNodes();
        if (builder.formed()
                && !builder.dataMembers().isEmpty()
                && observed.now() - decidedAt >= Math.min(policy.window().toNanos() / 4, 2 * SECOND)) {
            decidedAt = observed.now();
            nodes = decide(observed, builder, policy, nodes, settled);
        }
        builder.progress(progress.withSize(requested, nodes));
    }

    private int decide(ObservedState observed, StateBuilder builder, ScalingPolicy policy, int nodes, boolean settled) {
        Snapshot measured = Snapshots.of(rates, observed, builder, Map.of(), policy.window());
        Storage storage =
                observed.spec().storage(observed.spec().main().settings().backups() > 0);
        Snapshot fleet = new Snapshot(measured.nodes(), measured.partitions(), storage, measured.window());
        ScalingPolicy inForce = observed.spec().paused() ? onlyRecommending(policy) : policy;
        ScalingDecision decision = Autoscaler.decide(inForce, fleet, nodes, settled, timings, state, time.now());
        int recommendedBefore = last == null ? nodes : last.recommended();
        last = decision;
        state = decision.state();
        if (observed.spec().paused()) {
            return nodes;
        }
        warnIfAtMaxNodes(policy, decision, settled);
        if (decision.nodes() != nodes) {
            mayEvict = decision.mayEvict();
            builder.afterStore(
                    () -> events.info(decision.nodes() > nodes ? "ScalingOut" : "ScalingIn", decision.reason()));
        } else if (policy.mode() == ScalingPolicy.Mode.RECOMMEND && decision.recommended() != recommendedBefore) {
            events.info("Recommendation", decision.reason());
        }
        return decision.nodes();
    }

    /** Warns once for each stay at {@code maxNodes}, however often evictions stop and start meanwhile. */
    private void warnIfAtMaxNodes(ScalingPolicy policy, ScalingDecision decision, boolean settled) {
        if (decision.nodes() != warnedAtMaxNodes || policy.sizeBy() != ScalingPolicy.SizeBy.USAGE) {
            warnedAtMaxNodes = 0;
        }
        if (warnedAtMaxNodes == 0 && settled && decision.filledByUsage()) {
            warnedAtMaxNodes = decision.nodes();
            events.warn(
                    "AtMaxNodes",
                    "sizeBy: Usage has taken the fleet to its maxNodes of " + warnedAtMaxNodes
                            + " and it still evicts. A cache that evicts is always full; set spec.autoscaling.sizeBy to"
                            + " HitRatio to keep only the nodes that add hits");
        }
    }

    /**
     * The policy for a paused fleet. Under {@code Apply}, the autoscaler would remember changes that were never made.
     */
    private static ScalingPolicy onlyRecommending(ScalingPolicy it) {
        return new ScalingPolicy(
                it.capacity(),
                it.minNodes(),
                it.maxNodes(),
                it.targetMemoryPercent(),
                it.targetNetworkPercent(),
                it.targetCpuPercent(),
                it.window(),
                it.scaleDownDelay(),
                it.sizeBy(),
                it.hitGainPercent(),
                ScalingPolicy.Mode.RECOMMEND,
                it.schedules());
    }
}
