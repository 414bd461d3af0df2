package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.rollout.RolloutInput;
import dev.cachescale.operator.plan.rollout.RolloutInput.Removal;
import dev.cachescale.operator.plan.rollout.RolloutInput.StoppingMember;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.operator.plan.rollout.RolloutPlanner;
import dev.cachescale.protocol.Member;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gathers the {@link RolloutPlanner}'s input at each step, and remembers what the next plan needs of this one. */
public final class RolloutController {
    /** How long an instance that is being deleted holds up the next replacement. Its host may never answer. */
    private static final long WAIT_FOR_DELETION = 15 * SECOND;

    private final RateTracker rates;
    private final Provisioner provisioner;
    private final Map<String, Long> stoppingSince = new HashMap<>();
    private Set<String> chosenToLeave = Set.of();

    public RolloutController(RateTracker rates, Provisioner provisioner) {
        this.rates = rates;
        this.provisioner = provisioner;
    }

    /**
     * Returns the plan, and records in the builder the sizes that the pools have reached.
     *
     * @param mayEvict whether the fleet shrinks even if its data does not fit
     */
    public RolloutPlan step(
            ObservedState observed, StateBuilder builder, @Nullable Relocation relocation, boolean mayEvict) {
        FleetSpec spec = observed.spec();
        Inventory inventory = Inventory.take(observed, builder);
        RolloutPlan plan = RolloutPlanner.plan(new RolloutInput(
                new RolloutInput.Policy(spec.sites(), spec.paused(), spec.consolidate(), mayEvict),
                inventory.pools(),
                timeStopping(inventory.stopping(), observed.now()),
                inventory.unusable(),
                removal(observed, builder),
                chosenToLeave,
                Optional.ofNullable(relocation),
                Snapshots.beforeOpenMoves(rates, observed, builder, Map.of())));
        chosenToLeave = plan.chosenToLeave();
        stoppingSince.keySet().retainAll(plan.stopping());
        builder.progress(builder.progress().withReached(plan.reached()));
        return plan;
    }

    private List<StoppingMember> timeStopping(List<Member> members, long now) {
        List<StoppingMember> stopping = new ArrayList<>();
        for (Member member : members) {
            long since = stoppingSince.computeIfAbsent(member.id(), id -> now);
            stopping.add(new StoppingMember(member, Duration.ofNanos(now - since)));
        }
        return stopping;
    }

    private Removal removal(ObservedState observed, StateBuilder builder) {
        if (builder.anyIn(Member.State.FENCED) || builder.anyIn(Member.State.RETIRING)) {
            return Removal.LEAVING_TABLE;
        }
        return formerMemberStillRuns(observed, builder) ? Removal.STOPPING_INSTANCE : Removal.NONE;
    }

    private boolean formerMemberStillRuns(ObservedState observed, StateBuilder builder) {
        return builder.voterRecords().entrySet().stream().anyMatch(entry -> {
            Instance instance = observed.instances().get(entry.getValue().instance());
            return instance != null
                    && !builder.isMember(entry.getKey())
                    && (instance.deleting()
                            ? provisioner.deletingFor(instance, observed.now()) < WAIT_FOR_DELETION
                            : !entry.getValue().ended());
        });
    }
}
