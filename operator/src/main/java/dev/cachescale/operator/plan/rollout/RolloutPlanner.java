package dev.cachescale.operator.plan.rollout;

import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.rollout.RolloutInput.Removal;
import dev.cachescale.operator.plan.rollout.RolloutInput.StoppingMember;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Vacancy;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Decides which nodes a fleet should have.
 *
 * <p>A member is <em>outdated</em> if it must be replaced: its revision is old, its host is being drained, or it is to
 * run elsewhere. A <em>surge</em> is one instance beyond a pool's size, as in a Deployment's rolling update.
 *
 * <p>Nothing records that a replacement is under way; it follows from counting. While nothing else is changing, one
 * pool that has an outdated member may surge. When the new node joins, the pool has one member too many, and an
 * outdated one leaves. So a new leader carries on where the last one stopped, and a reverted spec needs no undoing: it
 * makes the new instance the outdated one.
 */
public final class RolloutPlanner {
    /**
     * How long a stopping member waits for its replacement before others evict to take its data. Its grace period is a
     * minute longer than the copying takes.
     */
    static final Duration WAIT_FOR_REPLACEMENT = Duration.ofSeconds(50);

    private RolloutPlanner() {}

    public static RolloutPlan plan(RolloutInput input) {
        List<PoolRollout> pools =
                input.pools().stream().map(pool -> new PoolRollout(input, pool)).toList();
        Set<String> unfilled = pools.stream()
                .filter(PoolRollout::unfilled)
                .map(PoolRollout::name)
                .collect(Collectors.toSet());
        Map<String, Role> leavers = new HashMap<>();
        pools.forEach(pool -> leavers.putAll(pool.leavers()));
        List<Dismissal> dismissals = Stream.concat(
                        input.unusable().stream(), pools.stream().flatMap(PoolRollout::dismissals))
                .toList();
        return new RolloutPlan(
                roles(input, leavers, !unfilled.isEmpty()),
                leavers.keySet(),
                input.stopping().stream().map(it -> it.member().id()).collect(Collectors.toSet()),
                pools.stream().flatMap(PoolRollout::starting).toList(),
                vacancies(input, pools),
                dismissals,
                unfilled,
                pools.stream()
                        .filter(pool -> pool.reached() > 0)
                        .collect(Collectors.toMap(PoolRollout::name, PoolRollout::reached)),
                pools.stream().anyMatch(PoolRollout::shortOfMembers),
                pools.stream().allMatch(PoolRollout::upToDate),
                pendingWork(input, pools, dismissals));
    }

    /**
     * Why an instance must be replaced, if it must.
     *
     * @param revision that of its pool; empty if the pool was removed from the spec
     * @param sites those of the spec; empty for any
     */
    public static Optional<String> whyOutdated(Instance instance, Optional<String> revision, List<String> sites) {
        if (instance.hostDraining()) {
            return Optional.of("its host " + instance.host() + " is being drained");
        }
        if (!revision.equals(Optional.of(instance.revision()))) {
            return Optional.of("its spec has changed");
        }
        if (!sites.isEmpty() && !instance.site().isEmpty() && !sites.contains(instance.site())) {
            return Optional.of("its site " + instance.site() + " is not in spec.topology.sites");
        }
        return Optional.empty();
    }

    private static Map<String, Role> roles(RolloutInput input, Map<String, Role> leavers, boolean instanceIsComing) {
        Map<String, Role> roles = new LinkedHashMap<>();
        for (RolloutInput.Pool pool : input.pools()) {
            pool.members().forEach(member -> roles.put(member.id(), leavers.getOrDefault(member.id(), Role.STAYING)));
        }
        for (StoppingMember stopping : input.stopping()) {
            boolean waits = instanceIsComing
                    && !input.policy().paused()
                    && stopping.stoppingFor().compareTo(WAIT_FOR_REPLACEMENT) < 0;
            roles.put(stopping.member().id(), waits ? Role.STOPPING : Role.MUST_LEAVE);
        }
        return roles;
    }

    /** Missing members all start at once. A surge starts only in a steady fleet, and in one pool at a time. */
    private static List<Vacancy> vacancies(RolloutInput input, List<PoolRollout> pools) {
        boolean steady = input.stopping().isEmpty()
                && input.unusable().isEmpty()
                && input.removal() == Removal.NONE
                && pools.stream().allMatch(PoolRollout::steady);
        return steady
                ? pools.stream().flatMap(pool -> pool.surge().stream()).limit(1).toList()
                : pools.stream().flatMap(pool -> pool.missing().stream()).toList();
    }

    private static Optional<Cause> pendingWork(
            RolloutInput input, List<PoolRollout> pools, List<Dismissal> dismissals) {
        return pools.stream()
                .flatMap(pool -> pool.pendingWork().stream())
                .findFirst()
                .or(() -> input.stopping().stream()
                        .findFirst()
                        .map(it ->
                                new Cause("Replacing", "emptying " + it.member().name() + ", which is being deleted")))
                .or(() -> pendingRemoval(input.removal(), dismissals));
    }

    private static Optional<Cause> pendingRemoval(Removal removal, List<Dismissal> dismissals) {
        if (removal == Removal.LEAVING_TABLE || !dismissals.isEmpty()) {
            return Optional.of(new Cause("Removing", "waiting for nodes to leave the fleet"));
        }
        return removal == Removal.STOPPING_INSTANCE
                ? Optional.of(new Cause("Removing", "waiting for nodes to stop"))
                : Optional.empty();
    }
}
