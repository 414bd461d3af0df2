package dev.cachescale.tools.simulate.autoscale;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.scale.Autoscaler;
import dev.cachescale.operator.plan.scale.ScalingDecision;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.ScalingState;
import dev.cachescale.operator.plan.scale.Timings;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;

/** The operator's autoscaler, shown the requests as network traffic that the serving nodes share evenly. */
final class OperatorScaler implements Scaler {
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final Capacity NODE = new Capacity(1L << 30, 125_000_000, 1);
    private static final Timings TIMINGS = Timings.UNKNOWN.withStart(Duration.ofMinutes(ScalingLimits.START_MINUTES));
    private static final ScalingPolicy POLICY = new ScalingPolicy(
            NODE,
            ScalingLimits.MIN_NODES,
            ScalingLimits.MAX_NODES,
            ScalingLimits.TARGET_PERCENT,
            ScalingLimits.TARGET_PERCENT,
            ScalingLimits.TARGET_PERCENT,
            MINUTE,
            Duration.ofMinutes(ScalingLimits.SCALE_DOWN_MINUTES),
            ScalingPolicy.SizeBy.USAGE,
            1,
            ScalingPolicy.Mode.APPLY,
            List.of());

    private final ScalingLimits rules;
    private ScalingState state = ScalingState.NONE;
    private Instant now = Instant.EPOCH;

    OperatorScaler(ScalingLimits rules) {
        this.rules = rules;
    }

    @Override
    public int decide(double requests, int nodes, int serving) {
        NodeLoad load = new NodeLoad(requests / rules.requestsPerNode() / serving * NODE.network(), 0, false, null);
        List<NodeView> members = IntStream.range(0, serving)
                .mapToObj(Integer::toString)
                .map(id -> new NodeView(id, id, NodeView.MAIN_POOL, NODE, "", "", NodeView.Role.STAYING, load))
                .toList();
        Snapshot fleet = new Snapshot(members, List.of(), new Storage(false, true), MINUTE);
        now = now.plus(MINUTE);
        ScalingDecision decision = Autoscaler.decide(POLICY, fleet, nodes, serving == nodes, TIMINGS, state, now);
        state = decision.state();
        return decision.nodes();
    }
}
