package dev.cachescale.operator.plan.rollout;

import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView.Role;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The difference between the nodes that a fleet has and those that it should have.
 *
 * @param roles of the members that may hold data, by id
 * @param chosenToLeave the ids of the surplus members. The next plan takes them as input, so that it keeps the choice.
 * @param stopping the ids of the members that will end soon, emptied or not
 * @param starting the instances that are wanted and are not members yet
 * @param vacancies the instances to start
 * @param dismissals the instances to stop; they hold nothing
 * @param unfilled the pools that wait for an instance to start or to join
 * @param reached the next {@link RolloutInput.Pool#reached} of each pool, unless it is zero
 * @param shortOfMembers whether a pool has fewer members than it should
 * @param upToDate whether every pool's members have its revision, and no pool is missing a member that it has had
 * @param pendingWork the first thing that is still to be done; empty once the rollout is complete
 */
public record RolloutPlan(
        Map<String, Role> roles,
        Set<String> chosenToLeave,
        Set<String> stopping,
        List<Instance> starting,
        List<Vacancy> vacancies,
        List<Dismissal> dismissals,
        Set<String> unfilled,
        Map<String, Integer> reached,
        boolean shortOfMembers,
        boolean upToDate,
        Optional<Cause> pendingWork) {

    public RolloutPlan {
        roles = Collections.unmodifiableMap(new LinkedHashMap<>(roles));
        chosenToLeave = Set.copyOf(chosenToLeave);
        stopping = Set.copyOf(stopping);
        starting = List.copyOf(starting);
        vacancies = List.copyOf(vacancies);
        dismissals = List.copyOf(dismissals);
        unfilled = Set.copyOf(unfilled);
        reached = Map.copyOf(reached);
    }

    /**
     * An instance to start.
     *
     * @param site empty for any
     * @param host empty unless one is preferred
     * @param why completes the sentence "started NAME ..."
     */
    public record Vacancy(String pool, String site, String host, String why) {}

    /**
     * An instance to stop.
     *
     * @param why completes the sentence "stopped NAME: ..."
     */
    public record Dismissal(Instance instance, String why) {}

    public boolean awaitsInstance(String pool) {
        return unfilled.contains(pool);
    }

    public boolean stays(String id) {
        return roles.get(id) == Role.STAYING;
    }
}
