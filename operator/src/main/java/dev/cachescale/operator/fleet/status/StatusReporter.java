package dev.cachescale.operator.fleet.status;

import dev.cachescale.operator.fleet.capacity.ScalingController;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.model.FleetStatus.Condition;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.placement.BackupScheduler;
import dev.cachescale.operator.fleet.placement.MoveScheduler;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.protocol.Member;
import java.util.List;
import java.util.Optional;

/**
 * Computes a fleet's status, with the conditions that kstatus reads. A fleet is ready once it serves and has matched
 * this generation of its spec, and stays ready while it keeps its nodes and backups. Rebalancing, autoscaling and
 * drains do not make it unready.
 */
public final class StatusReporter {
    private static final Condition NOT_STALLED = new Condition(false, "NoObstacle", "");
    private static final Condition SETTLED = new Condition(false, "Settled", "");

    private final MoveScheduler moveScheduler;
    private final ScalingController scaling;
    private final EventRecorder events;

    public StatusReporter(MoveScheduler moveScheduler, ScalingController scaling, EventRecorder events) {
        this.moveScheduler = moveScheduler;
        this.scaling = scaling;
        this.events = events;
    }

    /** Whether every member has the stored table and its settings. */
    public static boolean applied(ObservedState observed, FleetState state) {
        return state.table().members().stream().allMatch(member -> {
            NodeSession session = observed.sessions().of(member.name());
            return session != null
                    && observed.sessions().acknowledgedVersion(member.id()) == state.version()
                    && observed.settings(state, member.name()).equals(session.settings());
        });
    }

    /** The status of a fleet that the loop cannot begin to run. */
    public static FleetStatus blocked(FleetSpec spec, Cause cause) {
        int desired = spec.pools().stream().mapToInt(FleetSpec.Pool::nodes).sum();
        Condition not = condition(false, cause);
        return new FleetStatus(
                spec.generation(), not, not, condition(true, cause), 0, 0, desired, 0, null, 0, 0, 0, null);
    }

    public static FleetStatus stalled(FleetStatus last, Optional<Cause> stallCause) {
        return stallCause
                .map(cause -> new FleetStatus(
                        last.observedGeneration(),
                        last.ready(),
                        condition(false, cause),
                        condition(true, cause),
                        last.nodes(),
                        last.readyNodes(),
                        last.desiredNodes(),
                        last.mainNodes(),
                        last.recommendedNodes(),
                        last.routingVersion(),
                        last.movesDone(),
                        last.movesPlanned(),
                        last.lastDecision()))
                .orElse(last);
    }

    public FleetStatus status(
            ObservedState observed, FleetState state, RolloutPlan rollout, Optional<Cause> stallCause) {
        FleetSpec spec = observed.spec();
        List<Member> ready = state.table().members().stream()
                .filter(member -> member.state() == Member.State.ACTIVE && observed.serves(member))
                .toList();
        Optional<Cause> unready = unready(observed, state, rollout)
                .map(cause -> stallCause.orElse(spec.paused() ? new Cause("Paused", cause.message()) : cause));
        int open = state.table().moves().size();
        return new FleetStatus(
                spec.generation(),
                unready.map(cause -> condition(false, cause))
                        .orElse(new Condition(true, "Serving", "the fleet serves and matches its spec")),
                unready.map(cause -> condition(stallCause.isEmpty() && !spec.paused(), cause))
                        .orElse(spec.paused() ? new Condition(false, "Paused", "spec.paused is true") : SETTLED),
                stallCause.map(cause -> condition(true, cause)).orElse(NOT_STALLED),
                observed.instances().size(),
                ready.size(),
                spec.pools().stream().mapToInt(state.progress()::wanted).sum(),
                (int) ready.stream()
                        .filter(member -> observed.poolName(member.name()).equals(FleetSpec.Pool.MAIN))
                        .count(),
                scaling.recommended(state.progress(), spec),
                state.version(),
                moveScheduler.done(open),
                moveScheduler.planned(open),
                events.last());
    }

    private Optional<Cause> unready(ObservedState observed, FleetState state, RolloutPlan rollout) {
        if (state.table().routes().isEmpty()) {
            return Optional.of(new Cause("Forming", "waiting for the first nodes"));
        }
        for (Member member : state.table().members()) {
            if (member.state() == Member.State.FENCED) {
                return Optional.of(new Cause("Recovering", member.name() + " is fenced"));
            }
            if (!observed.serves(member)
                    && state.table().routes().stream()
                            .anyMatch(route -> route.owner().equals(member.id()))) {
                return Optional.of(new Cause("Recovering", member.name() + " does not serve its partitions"));
            }
        }
        boolean backedUp = BackupScheduler.complete(observed.spec(), state);
        if (state.progress().generation() == observed.spec().generation() && rollout.upToDate() && backedUp) {
            return Optional.empty();
        }
        if (rollout.pendingWork().isPresent()) {
            return rollout.pendingWork();
        }
        if (moveScheduler.running() || !state.table().moves().isEmpty()) {
            return Optional.of(new Cause("Moving", "moving " + Humanize.count(moveScheduler.planned(0), "partition")));
        }
        return Optional.of(
                backedUp && state.table().stable()
                        ? new Cause("Applying", "waiting for the nodes to apply the spec")
                        : new Cause("Backups", "building or dropping backups"));
    }

    private static Condition condition(boolean holds, Cause cause) {
        return new Condition(holds, cause.reason(), cause.message());
    }
}
