package dev.cachescale.operator.fleet.placement;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.Platform.Placement;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.ConsolidationDecision;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.place.ConsolidationPolicy;
import dev.cachescale.operator.plan.place.ConsolidationState;
import dev.cachescale.operator.plan.place.Consolidator;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Vacancy;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Carries out {@code placement: Consolidate}: chooses the host of each new node, and the node that changes host. */
public final class ConsolidationController {
    private static final int BUSY_PERCENT = 70;
    private static final int WINDOWS_BEFORE_GATHERING = 10;

    private final RateTracker rates;
    private final LoopPorts ports;
    private final EventRecorder events;
    private ConsolidationState state = ConsolidationState.NONE;
    private @Nullable Relocation relocation;
    private long nextAt = Nanos.LONG_AGO;

    public ConsolidationController(RateTracker rates, LoopPorts ports, EventRecorder events) {
        this.rates = rates;
        this.ports = ports;
        this.events = events;
    }

    /**
     * Returns the relocation that is under way.
     *
     * @param settled whether the fleet has its nodes, and no move or backup is left to make
     * @param stuck whether a new node cannot start
     */
    public @Nullable Relocation step(ObservedState observed, StateBuilder builder, boolean settled, boolean stuck) {
        FleetSpec spec = observed.spec();
        if (!spec.consolidate() || spec.paused()) {
            relocation = null;
            state = ConsolidationState.NONE;
        } else if (relocation != null) {
            String node = relocation.node();
            if (stuck) {
                events.warn("RelocationAbandoned", "no node could start for host " + relocation.host());
                nextAt = observed.now() + policy(spec).gatherDelay().toNanos();
            }
            if (stuck
                    || builder.dataMembers().stream()
                            .noneMatch(member -> member.id().equals(node))) {
                relocation = null;
            }
        } else if (settled && builder.formed() && observed.now() >= nextAt) {
            nextAt = observed.now() + Math.min(spec.window().toNanos() / 2, 2 * SECOND);
            ConsolidationDecision decision = Consolidator.decide(
                    policy(spec),
                    Snapshots.of(rates, observed, builder),
                    ports.platform().hosts(),
                    state,
                    ports.time().now());
            state = decision.state();
            relocation = decision.relocation().orElse(null);
            if (relocation != null) {
                events.info("Relocating", decision.reason());
            }
        }
        return relocation;
    }

    /**
     * Chooses the site and host of a new instance.
     *
     * @param starting the instances that are not members yet
     */
    public Placement place(ObservedState observed, StateBuilder builder, Vacancy vacancy, List<Instance> starting) {
        if (!observed.spec().consolidate() || !vacancy.host().isEmpty()) {
            return new Placement(vacancy.site(), vacancy.host());
        }
        String host = Consolidator.hostFor(
                        policy(observed.spec()),
                        Snapshots.of(rates, observed, builder),
                        ports.platform().hosts(),
                        vacancy.pool(),
                        vacancy.site(),
                        starting.stream()
                                .map(Instance::host)
                                .filter(name -> !name.isEmpty())
                                .toList())
                .orElse("");
        return new Placement(vacancy.site(), host);
    }

    private static ConsolidationPolicy policy(FleetSpec spec) {
        Duration gatherDelay = spec.autoscaling() == null
                ? spec.window().multipliedBy(WINDOWS_BEFORE_GATHERING)
                : spec.autoscaling().scaleDownDelay();
        return new ConsolidationPolicy(
                spec.pools().stream().collect(Collectors.toMap(FleetSpec.Pool::name, FleetSpec.Pool::requests)),
                BUSY_PERCENT,
                spec.window(),
                gatherDelay);
    }
}
