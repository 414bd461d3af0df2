package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.operator.plan.scale.Autoscaler;
import dev.cachescale.operator.plan.scale.ScalingDecision;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.ScalingState;
import dev.cachescale.operator.plan.scale.Timings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The wanted size of the main pool: the spec's, or the autoscaler's. */
final class Sizing {
    private final Meter meter;
    private final Journal journal;
    private final Time time;
    private Timings timings = Timings.UNKNOWN;
    private ScalingState state = ScalingState.NONE;
    private @Nullable ScalingDecision last;
    private long decidedAt = Nanos.LONG_AGO;
    private boolean mayEvict;

    /** The {@code maxNodes} of which users were told that evictions had taken the fleet there, or 0. */
    private int toldFullAt;

    Sizing(Meter meter, Journal journal, Time time) {
        this.meter = meter;
        this.journal = journal;
        this.time = time;
    }

    void started(Duration took) {
        timings = timings.withStart(took);
    }

    void filled(Duration took) {
        timings = timings.withMove(took);
    }

    /** Whether the scale-in under way goes ahead although the data does not fit. */
    boolean mayEvict() {
        return mayEvict;
    }

    @Nullable
    Integer recommended(Progress progress, FleetSpec spec) {
        return spec.autoscaling() == null ? null : last == null ? progress.mainNodes() : last.recommended();
    }

    List<FleetOverview.CurvePoint> curve() {
        return last == null
                ? List.of()
                : last.curve().stream()
                        .map(point -> new FleetOverview.CurvePoint(point.bytes(), point.hitRatio()))
                        .toList();
    }

    /**
     * @param settled whether the fleet has its nodes, and they their partitions
     * @param held whether the last scale-in was found not to fit
     */
    void step(Scene scene, Draft draft, boolean settled, boolean held) {
        FleetSpec spec = scene.spec();
        ScalingPolicy policy = spec.autoscaling();
        Progress progress = draft.progress();
        int asked = spec.main().nodes();
        if (policy == null) {
            last = null;
            state = ScalingState.NONE;
            mayEvict = false;
            if (progress.mainNodes() != 0 && progress.mainNodes() != asked) {
                String message = "spec.nodes asks for " + Words.count(asked, "node") + ", not " + progress.mainNodes();
                draft.then(() -> journal.note("Scaling", message));
            }
            draft.progress(progress.withSize(asked, asked));
            return;
        }
        boolean applies = policy.mode() == ScalingPolicy.Mode.APPLY;
        int present = (int) draft.holders().stream()
                .filter(member -> scene.poolName(member.name()).equals(FleetSpec.Pool.MAIN))
                .count();
        int nodes = progress.mainNodes();
        if (nodes == 0) {
            nodes = present > 0 ? present : asked;
        } else if (!applies && progress.specNodes() != asked) {
            nodes = asked;
        } else if (applies && held && nodes < present) {
            // A node that is only there to replace another does not count.
            nodes = Math.max(nodes, Math.min(present, progress.reached().getOrDefault(FleetSpec.Pool.MAIN, present)));
        }
        if (applies) {
            nodes = Math.max(policy.minNodes(), Math.min(policy.maxNodes(), nodes));
        }
        // Only the autoscaler's own choice may evict, not a size that the spec imposes later.
        mayEvict &= nodes == progress.mainNodes();
        if (draft.formed()
                && !draft.holders().isEmpty()
                && scene.now() - decidedAt >= Math.min(policy.window().toNanos() / 4, 2 * SECOND)) {
            decidedAt = scene.now();
            nodes = decide(scene, draft, policy, nodes, settled);
        }
        draft.progress(progress.withSize(asked, nodes));
    }

    private int decide(Scene scene, Draft draft, ScalingPolicy policy, int nodes, boolean settled) {
        Snapshot measured = meter.snapshot(scene, draft, Map.of(), policy.window());
        Storage storage = scene.spec().storage(scene.spec().main().settings().backups() > 0);
        Snapshot fleet = new Snapshot(measured.nodes(), measured.partitions(), storage, measured.window());
        ScalingPolicy inForce = scene.spec().paused() ? onlyRecommending(policy) : policy;
        ScalingDecision decision = Autoscaler.decide(inForce, fleet, nodes, settled, timings, state, time.now());
        int recommendedBefore = last == null ? nodes : last.recommended();
        last = decision;
        state = decision.state();
        if (scene.spec().paused()) {
            return nodes;
        }
        tellIfFilled(policy, decision, settled);
        if (decision.nodes() != nodes) {
            mayEvict = decision.mayEvict();
            draft.then(() -> journal.note(decision.nodes() > nodes ? "ScalingOut" : "ScalingIn", decision.reason()));
        } else if (policy.mode() == ScalingPolicy.Mode.RECOMMEND && decision.recommended() != recommendedBefore) {
            journal.note("Recommendation", decision.reason());
        }
        return decision.nodes();
    }

    /** Once for each stay at the limit, however often evictions stop and start meanwhile. */
    private void tellIfFilled(ScalingPolicy policy, ScalingDecision decision, boolean settled) {
        if (decision.nodes() != toldFullAt || policy.sizeBy() != ScalingPolicy.SizeBy.USAGE) {
            toldFullAt = 0;
        }
        if (toldFullAt == 0 && settled && decision.filledByUsage()) {
            toldFullAt = decision.nodes();
            journal.warn(
                    "AtMaxNodes",
                    "sizeBy: Usage has taken the fleet to its maxNodes of " + toldFullAt
                            + " and it still evicts. A cache that evicts is always full; set spec.autoscaling.sizeBy to"
                            + " HitRatio to keep only the nodes that add hits");
        }
    }

    /** The autoscaler remembers what it applies, and a paused fleet applies nothing. */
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
