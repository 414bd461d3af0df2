package dev.cachescale.operator.plan.rollout;

import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.place.ScaleInSelector;
import dev.cachescale.operator.plan.rollout.RolloutInput.Pool;
import dev.cachescale.operator.plan.rollout.RolloutInput.PoolMember;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Vacancy;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The {@link RolloutPlanner}'s rules for one pool. Immutable: each method answers one question about the input. */
final class PoolRollout {
    private final RolloutInput input;
    private final Pool pool;

    /** Why each outdated member must be replaced, by its id. */
    private final Map<String, String> outdated;

    /** Why the pool should have one node more than its size for a while, if it should. */
    private final Optional<String> surgeReason;

    PoolRollout(RolloutInput input, Pool pool) {
        this.input = input;
        this.pool = pool;
        this.outdated = findOutdated();
        this.surgeReason = inSpec() && pool.wanted() > 0 ? findSurgeReason() : Optional.empty();
    }

    String name() {
        return pool.name();
    }

    /** Rises with each member that joins, up to the wanted size, and falls only once a scale-in is complete. */
    int reached() {
        int members = pool.members().size();
        if (pool.wanted() < pool.reached()) {
            return members <= pool.wanted() ? pool.wanted() : pool.reached();
        }
        return Math.max(pool.reached(), Math.min(members, pool.wanted()));
    }

    boolean shortOfMembers() {
        return deficit() > 0;
    }

    /** A drain, a relocation and a scale-out under way all leave a pool up to date. */
    boolean upToDate() {
        String revision = pool.revision().orElse("");
        return pool.members().size() >= Math.min(pool.wanted(), reached())
                && pool.members().stream()
                        .allMatch(it -> it.instance().revision().equals(revision));
    }

    /** Whether the pool has exactly its size, and no node is joining or being emptied. */
    boolean steady() {
        return deficit() == 0
                && pool.starting().isEmpty()
                && pool.members().stream().allMatch(it -> it.member().state() == Member.State.ACTIVE);
    }

    /** Whether the pool waits for an instance to start or to join. */
    boolean unfilled() {
        return instancesWanted() > 0;
    }

    /** The starting instances that are kept. */
    Stream<Instance> starting() {
        return furthestAlongFirst().limit(instancesWanted());
    }

    /** The starting instances that are not. */
    Stream<Dismissal> dismissals() {
        return furthestAlongFirst().skip(instancesWanted()).map(it -> new Dismissal(it, "it is no longer needed"));
    }

    /** A vacancy for each missing member that has no starting instance yet. */
    List<Vacancy> missing() {
        Map<String, Integer> counts = upToDateBySite();
        pool.starting().forEach(instance -> countOneMore(counts, instance.site()));
        List<Vacancy> vacancies = new ArrayList<>();
        for (int i = pool.starting().size(); inSpec() && i < deficit(); i++) {
            String site = emptiest(counts);
            countOneMore(counts, site);
            vacancies.add(new Vacancy(name(), site, "", "to have " + describeSize()));
        }
        return vacancies;
    }

    /** The vacancy for a surge, if this pool needs one. The pool must be {@link #steady}. */
    Optional<Vacancy> surge() {
        return surgeReason.map(why -> {
            String host = input.relocation()
                    .filter(relocation -> nextToReplace().map(PoolMember::id).equals(Optional.of(relocation.node())))
                    .map(Relocation::host)
                    .orElse("");
            return new Vacancy(name(), emptiest(upToDateBySite()), host, why);
        });
    }

    /** The role of each surplus member, by its id. Outdated members go first, then those that are cheapest to empty. */
    Map<String, Role> leavers() {
        int surplus = -deficit();
        if (surplus <= 0 || input.policy().paused()) {
            return Map.of();
        }
        List<String> first = pool.members().stream()
                .filter(member -> isOutdated(member) || hasBegunToLeave(member))
                .sorted(leavingOrder())
                .limit(surplus)
                .map(PoolMember::id)
                .toList();
        Set<String> chosen = new HashSet<>(first);
        if (first.size() < surplus) {
            ScaleInSelector.choose(
                            fleetWithout(first),
                            name(),
                            surplus - first.size(),
                            input.policy().consolidate())
                    .forEach(node -> chosen.add(node.id()));
        }
        return input.fleet().nodes().stream()
                .filter(node -> chosen.contains(node.id()))
                .collect(Collectors.toMap(NodeView::id, this::leavingRole));
    }

    Optional<Cause> pendingWork() {
        int members = pool.members().size();
        if (shortOfMembers()) {
            return Optional.of(new Cause(
                    members < reached() ? "Replacing" : "ScalingOut", "has " + members + " of " + describeSize()));
        }
        if (shrinking()) {
            return Optional.of(new Cause("ScalingIn", "shrinking to " + describeSize()));
        }
        if (surgeReason.isPresent()) {
            return Optional.of(new Cause("Replacing", "adding a node " + surgeReason.get()));
        }
        return deficit() < 0
                ? Optional.of(new Cause("Replacing", "emptying a node that has been replaced"))
                : Optional.empty();
    }

    private boolean inSpec() {
        return pool.revision().isPresent();
    }

    /** The number of members that are missing; negative for a surplus. */
    private int deficit() {
        return pool.wanted() - pool.members().size();
    }

    private boolean shrinking() {
        return pool.wanted() < reached();
    }

    private int instancesWanted() {
        return inSpec() ? Math.max(0, deficit() + (surgeReason.isPresent() ? 1 : 0)) : 0;
    }

    private Stream<Instance> furthestAlongFirst() {
        return pool.starting().stream()
                .sorted(Comparator.comparing((Instance it) -> !it.problem().isEmpty())
                        .thenComparing(it -> it.endpoint() == null));
    }

    private Map<String, String> findOutdated() {
        Map<String, String> reasons = new HashMap<>();
        for (PoolMember member : pool.members()) {
            RolloutPlanner.whyOutdated(
                            member.instance(), pool.revision(), input.policy().sites())
                    .or(() -> input.relocation()
                            .filter(it -> it.node().equals(member.id()))
                            .map(it -> "it is to run on " + it.host()))
                    .ifPresent(why -> reasons.put(member.id(), why));
        }
        return reasons;
    }

    private Optional<String> findSurgeReason() {
        Collection<Integer> counts = upToDateBySite().values();
        boolean uneven = !counts.isEmpty() && Collections.max(counts) - Collections.min(counts) > 1;
        return nextToReplace()
                .map(next -> "to replace " + next.member().name() + ", because " + outdated.get(next.id()))
                .or(() -> uneven ? Optional.of("to even out the sites") : Optional.empty());
    }

    private Optional<PoolMember> nextToReplace() {
        return pool.members().stream().filter(this::isOutdated).min(leavingOrder());
    }

    private boolean isOutdated(PoolMember member) {
        return outdated.containsKey(member.id());
    }

    private boolean hasBegunToLeave(PoolMember it) {
        return it.member().state() == Member.State.LEAVING
                || input.chosenToLeave().contains(it.id());
    }

    /**
     * Outdated members first; then one that has begun to leave; then one on a draining host; then one at the site of
     * the replacement, so that the sites stay even.
     */
    private Comparator<PoolMember> leavingOrder() {
        String replacementSite = deficit() < 0
                ? pool.members().get(pool.members().size() - 1).member().site()
                : emptiest(upToDateBySite());
        return Comparator.comparing((PoolMember it) -> !isOutdated(it))
                .thenComparing(it -> !hasBegunToLeave(it))
                .thenComparing(it -> !it.instance().hostDraining())
                .thenComparing(it -> !it.member().site().equals(replacementSite));
    }

    /** A member may make others evict only if a node at least as large replaces it, or if the shrink may evict. */
    private Role leavingRole(NodeView node) {
        boolean replacedInFull =
                !shrinking() && pool.memory() >= node.capacity().memory();
        return input.policy().mayEvict() || replacedInFull ? Role.MUST_LEAVE : Role.LEAVING;
    }

    /**
     * The fleet in which these members and the stopping ones no longer stay. Each partition counts one byte more, so
     * that an empty one has a cost too: a scale-out that is reverted then removes the node that it added.
     */
    private Snapshot fleetWithout(List<String> leaving) {
        Set<String> going = new HashSet<>(leaving);
        input.stopping().forEach(it -> going.add(it.member().id()));
        Snapshot fleet = input.fleet();
        return fleet.withNodes(fleet.nodes().stream()
                        .map(node -> going.contains(node.id()) ? node.as(Role.LEAVING) : node)
                        .toList())
                .withPartitions(fleet.partitions().stream()
                        .map(it -> new PartitionView(it.route(), it.bytes() + 1, it.traffic(), it.operations()))
                        .toList());
    }

    /** The number of members that are not outdated at each of the spec's sites, in the spec's order. */
    private Map<String, Integer> upToDateBySite() {
        Map<String, Integer> counts = new LinkedHashMap<>();
        input.policy().sites().forEach(site -> counts.put(site, 0));
        pool.members().stream()
                .filter(it -> !isOutdated(it))
                .forEach(it -> countOneMore(counts, it.member().site()));
        return counts;
    }

    private static void countOneMore(Map<String, Integer> counts, String site) {
        counts.computeIfPresent(site, (key, count) -> count + 1);
    }

    /** The first of the sites that have the fewest nodes; empty when the spec names no sites. */
    private static String emptiest(Map<String, Integer> counts) {
        return counts.entrySet().stream()
                .min(Map.Entry.comparingByValue())
                .map(Map.Entry::getKey)
                .orElse("");
    }

    private String describeSize() {
        return Humanize.count(pool.wanted(), "node") + (name().isEmpty() ? "" : " in pool " + name());
    }
}
