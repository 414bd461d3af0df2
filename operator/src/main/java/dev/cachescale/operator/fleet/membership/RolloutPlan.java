package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView.Role;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The difference between the nodes that a fleet has and those that it should have.
 *
 * @param roles of the members that may hold data, by id
 * @param stopping the members that will end soon, emptied or not
 * @param starting the wanted instances that are not members yet
 * @param dismissals instances that hold nothing and are to be stopped
 * @param unfilled the pools that wait for an instance to start or to join
 * @param lacking whether a pool has fewer members than it should
 * @param whole whether every pool serves with up-to-date nodes, and no fewer than it has had
 * @param work the first thing that is still to be done
 */
public record RolloutPlan(
        Map<String, Role> roles,
        Set<String> stopping,
        List<Instance> starting,
        List<Vacancy> vacancies,
        List<Dismissal> dismissals,
        Set<String> unfilled,
        boolean shortOfMembers,
        boolean upToDate,
        Optional<Cause> pendingWork) {

    /**
     * @param host empty unless one is preferred
     * @param why reads on from "started NAME"
     */
    public record Vacancy(FleetSpec.Pool pool, String site, String host, String why) {}

    public record Dismissal(Instance instance, String why) {}

    boolean awaitsInstance(String pool) {
        return unfilled.contains(pool);
    }

    public boolean stays(String id) {
        return roles.get(id) == Role.STAYING;
    }
}
