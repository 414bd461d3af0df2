package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.Census.Group;
import dev.cachescale.operator.fleet.FleetSpec.Pool;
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
final class Roster {
    /**
     * How long a stopping node waits for its replacement before others evict to take its data. Its grace period is a
     * minute longer than the copying takes.
     */
    private static final long WAIT_FOR_REPLACEMENT = 50 * SECOND;

    /** How long an instance that is being deleted holds up the next replacement. Its host may never answer. */
    private static final long WAIT_FOR_DELETION = 15 * SECOND;

    private final Meter meter;
    private final Launcher launcher;
    private final Map<String, Long> stoppingSince = new HashMap<>();
    private Set<String> leavers = Set.of();

    Roster(Meter meter, Launcher launcher) {
        this.meter = meter;
        this.launcher = launcher;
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
    Lineup decide(Scene scene, Draft draft, @Nullable Relocation relocation, boolean mayEvict) {
        Census census = Census.take(scene, draft);
        Headcount count = new Headcount(scene, draft, meter, leavers, relocation, mayEvict, calm(scene, draft, census));
        count.dismissals.addAll(census.dismissals());
        census.pools().forEach(count::pool);
        Set<String> stopping = new HashSet<>();
        for (Member member : census.stopping()) {
            stopping.add(member.id());
            long since = stoppingSince.computeIfAbsent(member.id(), id -> scene.now());
            boolean roomIsComing =
                    !count.unfilled.isEmpty() && !scene.spec().paused() && scene.now() - since < WAIT_FOR_REPLACEMENT;
            count.roles.put(member.id(), roomIsComing ? Role.STOPPING : Role.MUST_LEAVE);
            count.work("Replacing", "emptying " + member.name() + ", which is being deleted");
        }
        stoppingSince.keySet().retainAll(stopping);
        leavers = count.leaving;
        draft.progress(draft.progress().withReached(count.reached));
        if (draft.anyIn(Member.State.FENCED) || draft.anyIn(Member.State.RETIRING) || !count.dismissals.isEmpty()) {
            count.work("Removing", "waiting for nodes to leave the fleet");
        } else if (lingering(scene, draft)) {
            count.work("Removing", "waiting for nodes to stop");
        }
        return new Lineup(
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

    private boolean calm(Scene scene, Draft draft, Census census) {
        return census.stopping().isEmpty()
                && census.dismissals().isEmpty()
                && census.pools().stream()
                        .allMatch(group ->
                                group.starting().isEmpty() && group.members().size() == wanted(scene, draft, group))
                && draft.members().stream().allMatch(member -> member.state() == Member.State.ACTIVE)
                && !lingering(scene, draft);
    }

    /** Whether the instance of a former member is still there. */
    private boolean lingering(Scene scene, Draft draft) {
        return draft.tenures().entrySet().stream().anyMatch(entry -> {
            Instance instance = scene.instances().get(entry.getValue().instance());
            return instance != null
                    && !draft.isMember(entry.getKey())
                    && (instance.deleting()
                            ? launcher.deletingFor(instance, scene.now()) < WAIT_FOR_DELETION
                            : !entry.getValue().ended());
        });
    }

    static int wanted(Scene scene, Draft draft, Group group) {
        return scene.wanted(draft.progress(), group.name());
    }
}
