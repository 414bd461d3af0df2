package dev.cachescale.operator.plan.rollout;

import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.protocol.Member;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * All that the {@link RolloutPlanner} decides by.
 *
 * @param pools those of the spec in its order, then those that were removed from it and still have nodes
 * @param stopping the members that are about to end whatever the plan says. They are in no pool.
 * @param unusable the instances that must be stopped whatever the pools' sizes
 * @param removal how far the removal of former members has got
 * @param chosenToLeave the last plan's {@link RolloutPlan#chosenToLeave}; empty for a new leader
 * @param relocation a member that is to be replaced by one on another host
 * @param fleet the members of {@code pools} and {@code stopping}, with each partition at its present owner
 */
public record RolloutInput(
        Policy policy,
        List<Pool> pools,
        List<StoppingMember> stopping,
        List<Dismissal> unusable,
        Removal removal,
        Set<String> chosenToLeave,
        Optional<Relocation> relocation,
        Snapshot fleet) {

    public RolloutInput {
        pools = List.copyOf(pools);
        stopping = List.copyOf(stopping);
        unusable = List.copyOf(unusable);
        chosenToLeave = Set.copyOf(chosenToLeave);
    }

    /**
     * What the spec says of all pools.
     *
     * @param sites each pool is spread evenly over these; empty for any
     * @param consolidate whether a scale-in prefers the node that frees a host
     * @param mayEvict whether the fleet shrinks even if its data does not fit
     */
    public record Policy(List<String> sites, boolean paused, boolean consolidate, boolean mayEvict) {
        public Policy {
            sites = List.copyOf(sites);
        }
    }

    /**
     * One pool: what it should be, and the instances that count toward its size.
     *
     * @param revision that of a new node; empty if the pool was removed from the spec
     * @param memory the bytes for keys on a new node
     * @param wanted the number of members that it should have
     * @param reached the size that the pool has had. If {@code wanted} is lower, surplus members leave by a scale-in,
     *     which must not evict; otherwise they have been replaced.
     * @param members oldest first
     * @param starting the instances that are not members yet
     */
    public record Pool(
            String name,
            Optional<String> revision,
            long memory,
            int wanted,
            int reached,
            List<PoolMember> members,
            List<Instance> starting) {
        public Pool {
            members = List.copyOf(members);
            starting = List.copyOf(starting);
        }
    }

    /** A member, with the instance that it runs in. */
    public record PoolMember(Member member, Instance instance) {
        String id() {
            return member.id();
        }
    }

    /** A member whose instance is being deleted or is gone, and for how long that has been known. */
    public record StoppingMember(Member member, Duration stoppingFor) {}

    /** The earliest stage that some node on its way out of the fleet is at. */
    public enum Removal {
        /** The table still lists a fenced or retiring member. */
        LEAVING_TABLE,
        /** The instance of a former member still runs. */
        STOPPING_INSTANCE,
        /** No node is being removed. */
        NONE
    }
}
