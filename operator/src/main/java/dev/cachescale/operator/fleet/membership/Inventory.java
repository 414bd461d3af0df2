package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.membership.RolloutPlan.Dismissal;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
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
 * Every instance and member, sorted by what it is to the fleet.
 *
 * @param pools those of the spec, then those that have left it
 * @param stopping members that are about to end
 * @param dismissals instances that are of no use whatever the pools' sizes
 */
record Inventory(List<Group> pools, List<Member> stopping, List<Dismissal> dismissals) {

    /**
     * One pool's instances that count toward its size.
     *
     * @param outdated why each of the members that must be replaced must be
     */
    record Group(String name, List<Member> members, Map<String, String> outdated, List<Instance> starting) {
        Group(String name) {
            this(name, new ArrayList<>(), new LinkedHashMap<>(), new ArrayList<>());
        }

        /** The up-to-date members and starting instances at each of these sites. */
        Map<String, Integer> bySite(List<String> sites, boolean withStarting) {
            Map<String, Integer> counts = new LinkedHashMap<>();
            sites.forEach(site -> counts.put(site, 0));
            members.stream()
                    .filter(member -> !outdated.containsKey(member.id()))
                    .forEach(member -> counts.computeIfPresent(member.site(), (site, count) -> count + 1));
            if (withStarting) {
                starting.forEach(instance -> counts.computeIfPresent(instance.site(), (site, count) -> count + 1));
            }
            return counts;
        }
    }

    static Inventory take(ObservedState observed, StateBuilder builder) {
        Map<String, Group> pools = new LinkedHashMap<>();
        observed.spec().pools().forEach(pool -> pools.put(pool.name(), new Group(pool.name())));
        List<Member> stopping = new ArrayList<>();
        for (Member member : builder.dataMembers()) {
            Instance instance = observed.instances().get(member.name());
            if (instance == null || observed.stopping(member)) {
                stopping.add(member);
            } else {
                Group group = pools.computeIfAbsent(instance.pool(), Group::new);
                group.members().add(member);
                RolloutController.outdated(observed.spec(), instance)
                        .ifPresent(why -> group.outdated().put(member.id(), why));
            }
        }
        Set<String> occupied = new HashSet<>();
        for (Member member : builder.members()) {
            if (!observed.sessions().replaced(member.id(), member.name())) {
                occupied.add(member.name());
            }
        }
        List<Dismissal> dismissals = new ArrayList<>();
        for (Instance instance : observed.instances().values()) {
            if (instance.deleting() || (occupied.contains(instance.name()) && !instance.ended())) {
                continue;
            }
            if (instance.ended()) {
                dismissals.add(new Dismissal(instance, "its process has ended"));
            } else if (wasMember(observed, builder, instance)) {
                if (Membership.forgotten(observed, builder.base(), leftAt(builder, instance))) {
                    dismissals.add(new Dismissal(instance, "it has left the fleet"));
                }
            } else {
                Optional<String> outdated = RolloutController.outdated(observed.spec(), instance);
                if (outdated.isPresent()
                        && !Membership.instancesThatJoined(builder).contains(instance.name())) {
                    dismissals.add(new Dismissal(instance, "it has not joined, and " + outdated.get()));
                } else {
                    pools.computeIfAbsent(instance.pool(), Group::new)
                            .starting()
                            .add(instance);
                }
            }
        }
        return new Inventory(List.copyOf(pools.values()), stopping, dismissals);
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
