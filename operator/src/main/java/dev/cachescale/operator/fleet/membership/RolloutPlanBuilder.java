package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.membership.Inventory.Group;
import dev.cachescale.operator.fleet.membership.RolloutPlan.Dismissal;
import dev.cachescale.operator.fleet.membership.RolloutPlan.Vacancy;
import dev.cachescale.operator.fleet.model.FleetSpec.Pool;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.place.ScaleInSelector;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One decision of the {@link RolloutController} while it is put together, pool by pool. */
final class RolloutPlanBuilder {
    final Map<String, Role> roles = new LinkedHashMap<>();
    final Set<String> leaving = new HashSet<>();
    final List<Instance> starting = new ArrayList<>();
    final List<Vacancy> vacancies = new ArrayList<>();
    final List<Dismissal> dismissals = new ArrayList<>();
    final Set<String> unfilled = new HashSet<>();
    final Map<String, Integer> reached = new HashMap<>();
    boolean lacking;
    boolean whole = true;

    @Nullable
    Cause work;

    private final ObservedState observed;
    private final StateBuilder builder;
    private final RateTracker rates;
    private final Set<String> leavers;
    private final @Nullable Relocation relocation;
    private final boolean mayEvict;
    private boolean maySurge;

    /**
     * @param leavers the members that the last decision chose to leave, which this one keeps to
     * @param calm whether nothing else is changing, so that a replacement may begin
     */
    RolloutPlanBuilder(
            ObservedState observed,
            StateBuilder builder,
            RateTracker rates,
            Set<String> leavers,
            @Nullable Relocation relocation,
            boolean mayEvict,
            boolean calm) {
        this.rates = rates;
        this.leavers = leavers;
        this.observed = observed;
        this.builder = builder;
        this.relocation = relocation;
        this.mayEvict = mayEvict;
        this.maySurge = calm;
    }

    void work(String reason, String message) {
        if (work == null) {
            work = new Cause(reason, message);
        }
    }

    void pool(Group group) {
        int wanted = RolloutController.wanted(observed, builder, group);
        int members = group.members().size();
        int had = builder.progress().reached().getOrDefault(group.name(), members);
        int has = wanted < had ? (members <= wanted ? wanted : had) : Math.max(had, Math.min(members, wanted));
        if (has > 0) {
            reached.put(group.name(), has);
        }
        String revision = observed.spec().pool(group.name()).map(Pool::revision).orElse("");
        whole &= members >= Math.min(wanted, has)
                && group.members().stream()
                        .map(member -> observed.instances().get(member.name()))
                        .allMatch(it -> it != null && it.revision().equals(revision));
        if (relocation != null && group.members().stream().anyMatch(m -> m.id().equals(relocation.node()))) {
            group.outdated().putIfAbsent(relocation.node(), "it is to run on " + relocation.host());
        }
        String size = Humanize.count(wanted, "node") + (group.name().isEmpty() ? "" : " in pool " + group.name());
        if (members < wanted) {
            lacking = true;
            work(members < has ? "Replacing" : "ScalingOut", "has " + members + " of " + size);
        } else if (wanted < has) {
            work("ScalingIn", "shrinking to " + size);
        }
        observed.spec()
                .pool(group.name())
                .ifPresentOrElse(pool -> fill(group, pool, wanted, "to have " + size), () -> release(group, 0));
        shed(group, members - wanted, wanted < has);
    }

    private void fill(Group group, Pool pool, int wanted, String why) {
        Optional<String> surge = wanted == 0 ? Optional.empty() : surge(group);
        surge.ifPresent(purpose -> work("Replacing", "adding a node " + purpose));
        int open = wanted - group.members().size();
        release(group, open + (surge.isPresent() ? 1 : 0));
        Map<String, Integer> sites = group.bySite(observed.spec().sites(), true);
        for (int i = group.starting().size(); i < open; i++) {
            vacancies.add(new Vacancy(pool, emptiest(sites), "", why));
        }
        if (surge.isPresent() && maySurge) {
            maySurge = false;
            boolean relocating = relocation != null && relocation.node().equals(nextToGo(group));
            String host = relocation != null && relocating ? relocation.host() : "";
            vacancies.add(new Vacancy(pool, emptiest(sites), host, surge.get()));
        }
        if (open > 0 || (open == 0 && surge.isPresent())) {
            unfilled.add(group.name());
        }
    }

    /** Why a pool should have a node more than its size for a while. */
    private Optional<String> surge(Group group) {
        String next = nextToGo(group);
        if (next != null) {
            return Optional.of("to replace " + builder.member(next).name() + ", because "
                    + group.outdated().get(next));
        }
        var counts = group.bySite(observed.spec().sites(), false).values();
        return !counts.isEmpty() && Collections.max(counts) - Collections.min(counts) > 1
                ? Optional.of("to even out the sites")
                : Optional.empty();
    }

    private @Nullable String nextToGo(Group group) {
        return group.members().stream()
                .filter(member -> group.outdated().containsKey(member.id()))
                .min(turn(group))
                .map(Member::id)
                .orElse(null);
    }

    /** Keeps so many of the starting instances, the furthest along first. */
    private void release(Group group, int keep) {
        group.starting()
                .sort(Comparator.comparing((Instance it) -> !it.problem().isEmpty())
                        .thenComparing(it -> it.endpoint() == null));
        for (int i = 0; i < group.starting().size(); i++) {
            if (i < keep) {
                starting.add(group.starting().get(i));
            } else {
                dismissals.add(new Dismissal(group.starting().get(i), "it is no longer needed"));
            }
        }
    }

    private void shed(Group group, int surplus, boolean shrinking) {
        group.members().forEach(member -> roles.put(member.id(), Role.STAYING));
        if (surplus <= 0) {
            return;
        }
        work("Replacing", "emptying a node that has been replaced");
        if (observed.spec().paused()) {
            return;
        }
        List<String> chosen = new ArrayList<>(group.members().stream()
                .filter(member -> group.outdated().containsKey(member.id()) || begun(member))
                .sorted(turn(group))
                .limit(surplus)
                .map(Member::id)
                .toList());
        if (chosen.size() < surplus) {
            Map<String, Role> going = new HashMap<>();
            chosen.forEach(id -> going.put(id, Role.LEAVING));
            builder.dataMembers().stream().filter(observed::stopping).forEach(it -> going.put(it.id(), Role.LEAVING));
            Snapshot fleet = withCosts(rates.currentSnapshot(observed, builder, going));
            ScaleInSelector.choose(
                            fleet,
                            group.name(),
                            surplus - chosen.size(),
                            observed.spec().consolidate())
                    .stream()
                    .map(NodeView::id)
                    .forEach(chosen::add);
        }
        for (String id : chosen) {
            Member member = builder.member(id);
            boolean must = mayEvict
                    || (!shrinking
                            && observed.pool(member.name()).capacity().memory()
                                    >= rates.capacity(observed, member).memory());
            roles.put(id, must ? Role.MUST_LEAVE : Role.LEAVING);
            leaving.add(id);
        }
    }

    /** Gives even an empty partition a cost. A scale-out that is reverted thus takes away the node that it added. */
    private static Snapshot withCosts(Snapshot fleet) {
        List<PartitionView> partitions = new ArrayList<>();
        for (PartitionView it : fleet.partitions()) {
            partitions.add(new PartitionView(it.route(), it.bytes() + 1, it.traffic(), it.operations()));
        }
        return fleet.withPartitions(partitions);
    }

    private boolean begun(Member member) {
        return member.state() == Member.State.LEAVING || leavers.contains(member.id());
    }

    /** The order in which members go: outdated ones; of those, one that has begun; then one on a draining host. */
    private Comparator<Member> turn(Group group) {
        String site = newestSite(group);
        return Comparator.comparing((Member member) -> !group.outdated().containsKey(member.id()))
                .thenComparing(member -> !begun(member))
                .thenComparing(member -> {
                    Instance instance = observed.instances().get(member.name());
                    return instance == null || !instance.hostDraining();
                })
                .thenComparing(member -> !member.site().equals(site));
    }

    /** A replacement stands in for a member of its own site, so that the sites stay even. */
    private String newestSite(Group group) {
        return group.members().size() > RolloutController.wanted(observed, builder, group)
                ? group.members().get(group.members().size() - 1).site()
                : emptiest(group.bySite(observed.spec().sites(), false));
    }

    /** Counts one more at the site that has the fewest, and returns it; empty when there are no sites. */
    private static String emptiest(Map<String, Integer> sites) {
        String site = sites.entrySet().stream()
                .min(Map.Entry.comparingByValue())
                .map(Map.Entry::getKey)
                .orElse("");
        sites.computeIfPresent(site, (key, count) -> count + 1);
        return site;
    }
}
