package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.membership.Inventory.Group;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetSpec.Pool;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.protocol.Member;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decides which nodes a fleet should have.
 *
 * <p>There is no record of a replacement under way; it follows from counting. A pool with an outdated member may have
 * one instance more than its size, if nothing else is changing. When that one joins, the pool has a member too many,
 * and an outdated one leaves. So a successor carries on where this leader stopped, and a reverted spec needs no undoing:
 * it makes the new instance the outdated one.
 */
public final class RolloutController {
    /**
     * How long a stopping node waits for its replacement before others evict to take its data. Its grace period is a
     * minute longer than the copying takes.
     */
    private static final long WAIT_FOR_REPLACEMENT = 50 * SECOND;

    /** How long an instance that is being deleted holds up the next replacement. Its host may never answer. */
    private static final long WAIT_FOR_DELETION = 15 * SECOND;

    private final RateTracker rates;
    private final Provisioner provisioner;
    private final Map<String, Long> stoppingSince = new HashMap<>();
    private Set<String> leavers = Set.of();

    public RolloutController(RateTracker rates, Provisioner provisioner) {
        this.rates = rates;
        this.provisioner = provisioner;
    }

    /** Why an instance must be replaced, if it must. */
    static Optional<String> outdated(FleetSpec spec, Instance instance) {
        if (instance.hostDraining()) {
            return Optional.of("its host " + instance.host() + " is being drained");
        }
        if (!spec.pool(instance.pool()).map(Pool::revision).equals(Optional.of(instance.revision()))) {
            return Optional.of("its spec has changed");
        }
        if (!spec.sites().isEmpty()
                && !instance.site().isEmpty()
                && !spec.sites().contains(instance.site())) {
            return Optional.of("its site " + instance.site() + " is not in spec.topology.sites");
        }
        return Optional.empty();
    }

    /** @param mayEvict whether the fleet shrinks even if its data does not fit */
    public RolloutPlan decide(
            ObservedState observed, StateBuilder builder, @Nullable Relocation relocation, boolean mayEvict) {
        Inventory inventory = Inventory.take(observed, builder);
        RolloutPlanBuilder count = new RolloutPlanBuilder(
                observed, builder, rates, leavers, relocation, mayEvict, calm(observed, builder, inventory));
        count.dismissals.addAll(inventory.dismissals());
        inventory.pools().forEach(count::pool);
        Set<String> stopping = new HashSet<>();
        for (Member member : inventory.stopping()) {
            stopping.add(member.id());
            long since = stoppingSince.computeIfAbsent(member.id(), id -> observed.now());
            boolean roomIsComing = !count.unfilled.isEmpty()
                    && !observed.spec().paused()
                    && observed.now() - since < WAIT_FOR_REPLACEMENT;
            count.roles.put(member.id(), roomIsComing ? Role.STOPPING : Role.MUST_LEAVE);
            count.work("Replacing", "emptying " + member.name() + ", which is being deleted");
        }
        stoppingSince.keySet().retainAll(stopping);
        leavers = count.leaving;
        builder.progress(builder.progress().withReached(count.reached));
        if (builder.anyIn(Member.State.FENCED) || builder.anyIn(Member.State.RETIRING) || !count.dismissals.isEmpty()) {
            count.work("Removing", "waiting for nodes to leave the fleet");
        } else if (lingering(observed, builder)) {
            count.work("Removing", "waiting for nodes to stop");
        }
        return new RolloutPlan(
                count.roles,
                stopping,
                count.starting,
                count.vacancies,
                count.dismissals,
                count.unfilled,
                count.lacking,
                count.whole,
                Optional.ofNullable(count.work));
    }

    private boolean calm(ObservedState observed, StateBuilder builder, Inventory inventory) {
        return inventory.stopping().isEmpty()
                && inventory.dismissals().isEmpty()
                && inventory.pools().stream()
                        .allMatch(group -> group.starting().isEmpty()
                                && group.members().size() == wanted(observed, builder, group))
                && builder.members().stream().allMatch(member -> member.state() == Member.State.ACTIVE)
                && !lingering(observed, builder);
    }

    /** Whether the instance of a former member is still there. */
    private boolean lingering(ObservedState observed, StateBuilder builder) {
        return builder.voterRecords().entrySet().stream().anyMatch(entry -> {
            Instance instance = observed.instances().get(entry.getValue().instance());
            return instance != null
                    && !builder.isMember(entry.getKey())
                    && (instance.deleting()
                            ? provisioner.deletingFor(instance, observed.now()) < WAIT_FOR_DELETION
                            : !entry.getValue().ended());
        });
    }

    public static int wanted(ObservedState observed, StateBuilder builder, Group group) {
        return observed.wanted(builder.progress(), group.name());
    }
}
