package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.SpecProgress;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.rollout.RolloutInput.Pool;
import dev.cachescale.operator.plan.rollout.RolloutInput.PoolMember;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Every instance and member, sorted into the groups that a {@link RolloutInput} has.
 *
 * @param pools those of the spec, then those that were removed from it and still have nodes
 * @param stopping the members that are about to end
 * @param unusable the instances that must be stopped whatever the pools' sizes
 */
record Inventory(List<Pool> pools, List<Member> stopping, List<Dismissal> unusable) {

    static Inventory take(ObservedState observed, StateBuilder builder) {
        Map<String, List<PoolMember>> members = new LinkedHashMap<>();
        observed.spec().pools().forEach(pool -> members.put(pool.name(), new ArrayList<>()));
        List<Member> stopping = new ArrayList<>();
        for (Member member : builder.dataMembers()) {
            Instance instance = observed.instances().get(member.name());
            if (instance == null || observed.stopping(member)) {
                stopping.add(member);
            } else {
                members.computeIfAbsent(instance.pool(), pool -> new ArrayList<>())
                        .add(new PoolMember(member, instance));
            }
        }

        List<Instance> starting = new ArrayList<>();
        List<Dismissal> unusable = new ArrayList<>();
        for (Instance instance : withoutLiveMember(observed, builder)) {
            if (instance.ended()) {
                unusable.add(new Dismissal(instance, "its process has ended"));
            } else if (wasMember(observed, builder, instance)) {
                if (Membership.forgotten(observed, builder.base(), leftAt(builder, instance))) {
                    unusable.add(new Dismissal(instance, "it has left the fleet"));
                }
            } else {
                Optional<String> outdated = observed.spec().whyOutdated(instance);
                if (outdated.isPresent()
                        && !Membership.instancesThatJoined(builder).contains(instance.name())) {
                    unusable.add(new Dismissal(instance, "it has not joined, and " + outdated.get()));
                } else {
                    members.putIfAbsent(instance.pool(), List.of());
                    starting.add(instance);
                }
            }
        }

        List<Pool> pools = new ArrayList<>();
        members.forEach((name, its) -> pools.add(pool(observed, builder.progress(), name, its, starting)));
        return new Inventory(pools, stopping, unusable);
    }

    private static Pool pool(
            ObservedState observed,
            SpecProgress progress,
            String name,
            List<PoolMember> members,
            List<Instance> allStarting) {
        Optional<FleetSpec.Pool> inSpec = observed.spec().pool(name);
        return new Pool(
                name,
                inSpec.map(FleetSpec.Pool::revision),
                inSpec.orElse(observed.spec().main()).capacity().memory(),
                observed.wanted(progress, name),
                progress.reached().getOrDefault(name, members.size()),
                members,
                allStarting.stream().filter(it -> it.pool().equals(name)).toList());
    }

    /** The instances in which no member runs, leaving out those that are being deleted already. */
    private static List<Instance> withoutLiveMember(ObservedState observed, StateBuilder builder) {
        Set<String> occupied = new HashSet<>();
        for (Member member : builder.members()) {
            if (!observed.sessions().replaced(member.id(), member.name())) {
                occupied.add(member.name());
            }
        }
        return observed.instances().values().stream()
                .filter(it -> !it.deleting() && (it.ended() || !occupied.contains(it.name())))
                .toList();
    }

    /** Whether an instance's node is a former member, with no new one in its place. */
    private static boolean wasMember(ObservedState observed, StateBuilder builder, Instance instance) {
        NodeReport report = observed.sessions().reportFrom(instance.name());
        if (report != null) {
            return !Membership.isNew(report, builder.voterRecords()) || report.stopping();
        }
        return Membership.instancesThatJoined(builder).contains(instance.name());
    }

    private static long leftAt(StateBuilder builder, Instance instance) {
        return builder.voterRecords().values().stream()
                .filter(voterRecord -> voterRecord.instance().equals(instance.name()))
                .mapToLong(FleetState.VoterRecord::left)
                .max()
                .orElse(0);
    }
}
