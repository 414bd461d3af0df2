package dev.cachescale.operator.plan.place;

import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Gathers nodes on few hosts while load is low, and spreads them as hosts get busy.
 *
 * <p>A host is emptied only if all of its nodes fit on other hosts that are in use anyway, and leave those under half
 * the busy threshold. The gap between the two thresholds, and the delays, keep nodes from going back and forth. Nodes
 * never change site. With backups, a fleet in one site keeps at least two hosts, and no host has more than the others
 * can back up.
 */
public final class Consolidator {
    private static final HostView.Requests NOTHING = new HostView.Requests(0, 0);

    private final ConsolidationPolicy policy;
    private final Snapshot fleet;
    private final List<Host> hosts;
    private final List<Host> used;
    private final double busy;
    private final long memory;
    private final boolean backupsNeedHosts;

    private record Proposal(NodeView node, Host to, String cause) {}

    private Consolidator(ConsolidationPolicy policy, Snapshot fleet, List<HostView> views) {
        this.policy = policy;
        this.fleet = fleet;
        this.hosts = Host.all(fleet, views);
        this.used = hosts.stream().filter(Host::used).toList();
        this.busy = policy.busyPercent() / 100.0;
        this.memory = used.stream().mapToLong(Host::memory).sum();
        // A fleet over several sites has its backups in other sites, whatever the hosts.
        this.backupsNeedHosts = fleet.storage().backups()
                && used.stream().map(host -> host.view().site()).distinct().count() < 2;
    }

    public static ConsolidationDecision decide(
            ConsolidationPolicy policy, Snapshot fleet, List<HostView> hosts, ConsolidationState state, Instant now) {
        return new Consolidator(policy, fleet, hosts).decide(state, now);
    }

    /**
     * The host for a new node: the fullest one that is not busy, or else the least busy. Empty when none has room, and
     * the choice is best left to the scheduler and a cluster autoscaler.
     *
     * @param site empty for any
     * @param startingOn the host of each of the fleet's pods that is not a member yet
     */
    public static Optional<String> hostFor(
            ConsolidationPolicy policy,
            Snapshot fleet,
            List<HostView> hosts,
            String pool,
            String site,
            List<String> startingOn) {
        return new Consolidator(policy, fleet, hosts).hostFor(pool, site, startingOn);
    }

    private Optional<String> hostFor(String pool, String site, List<String> startingOn) {
        Map<String, Integer> pods = new HashMap<>();
        used.forEach(host -> pods.put(host.name(), host.nodes().size()));
        startingOn.forEach(host -> pods.merge(host, 1, Integer::sum));
        int total = pods.values().stream().mapToInt(Integer::intValue).sum();
        Predicate<Host> crowdsBackups =
                host -> backupsNeedHosts && total > 0 && 2 * pods.getOrDefault(host.name(), 0) > total;
        Predicate<Host> notBusy =
                host -> host.pressure() * (1 + 1.0 / Math.max(1, host.nodes().size())) < busy;
        return hosts.stream()
                .filter(host -> (site.isEmpty() || host.view().site().equals(site)) && host.takes(pool, pod(pool)))
                .min(Comparator.comparing(crowdsBackups::test)
                        .thenComparingDouble(host -> notBusy.test(host) ? 0 : host.pressure())
                        .thenComparingInt(host -> -pods.getOrDefault(host.name(), 0))
                        .thenComparingDouble(host -> -host.view().otherCpu()))
                .map(Host::name);
    }

    private ConsolidationDecision decide(ConsolidationState state, Instant now) {
        Map<String, Instant> busySince = new HashMap<>();
        for (Host host : used) {
            if (host.pressure() > busy) {
                busySince.put(host.name(), state.busySince().getOrDefault(host.name(), now));
            }
        }
        Optional<Proposal> spread = separateBackups()
                .or(() -> used.stream()
                        .filter(host -> waited(busySince.get(host.name()), policy.spreadDelay(), now))
                        .sorted(Comparator.comparingDouble(host -> -host.pressure()))
                        .flatMap(host -> relieve(host).stream())
                        .findFirst());
        if (spread.isPresent()) {
            return relocate(spread.get(), new ConsolidationState(busySince, Map.of()));
        }
        if (fleet.nodes().stream().anyMatch(node -> node.load() == null)) {
            return stay(
                    "not gathering while a node's reports are missing", new ConsolidationState(busySince, Map.of()));
        }

        Map<String, Instant> freeableSince = new HashMap<>();
        List<Proposal> due = new ArrayList<>();
        used.stream()
                .map(host -> host.view().site())
                .distinct()
                .forEach(site -> gather(site).ifPresent(proposal -> {
                    Instant since = state.freeableSince().getOrDefault(site, now);
                    freeableSince.put(site, since);
                    if (waited(since, policy.gatherDelay(), now)) {
                        due.add(proposal);
                    }
                }));
        ConsolidationState next = new ConsolidationState(busySince, freeableSince);
        if (!due.isEmpty()) {
            return relocate(due.get(0), next);
        }
        return stay(
                freeableSince.isEmpty()
                        ? "staying on " + Humanize.count(used.size(), "host")
                        : "a host can be freed once load has stayed low for " + Humanize.duration(policy.gatherDelay()),
                next);
    }

    /** Takes a node off a host that has more than the others could back up. */
    private Optional<Proposal> separateBackups() {
        return used.stream()
                .filter(host -> !leavesRoomForBackups(host))
                .flatMap(from -> from.nodes().stream()
                        .flatMap(node -> destinations(from, node, hosts).stream()
                                .filter(to -> leavesRoomForBackups(arrive(to, node)))
                                .sorted(Comparator.comparing(to -> !to.used()))
                                .map(to -> new Proposal(node, to, "backups need a host apart from their owners"))))
                .findFirst();
    }

    /**
     * Prefers a host that is in use and stays well under the threshold. A node that is alone on a busy host stays
     * there.
     */
    private Optional<Proposal> relieve(Host from) {
        if (from.nodes().size() < 2) {
            return Optional.empty();
        }
        String cause = from.name() + " uses " + Humanize.percent(from.pressure()) + " of its "
                + (from.networkUse() > from.cpuUse() ? "network" : "CPU");
        return from.nodes().stream()
                .sorted(Comparator.comparingDouble(node -> -alone(from, node).pressure()))
                .flatMap(node -> destinations(from, node, hosts).stream()
                        .filter(to -> clearlyBetter(arrive(to, node), from) && leavesRoomForBackups(arrive(to, node)))
                        .sorted(Comparator.<Host, Boolean>comparing(
                                        to -> !(to.used() && arrive(to, node).pressure() < busy * 0.75))
                                .thenComparingDouble(to -> arrive(to, node).pressure()))
                        .map(to -> new Proposal(node, to, cause)))
                .findFirst();
    }

    /** Whether the destination would be less busy than the source, by a margin that noise does not cross. */
    private static boolean clearlyBetter(Host after, Host from) {
        return after.pressure() < 0.85 * from.pressure();
    }

    /** The first step toward freeing the site's host that has the least on it, among those that can be freed. */
    private Optional<Proposal> gather(String site) {
        return used.stream()
                .filter(host -> host.view().site().equals(site) && host.pressure() < busy / 2)
                .sorted(Comparator.comparingLong(Host::memory)
                        .thenComparingDouble(host -> host.view().otherCpu()))
                .flatMap(host -> vacate(host).stream())
                .findFirst();
    }

    private Optional<Proposal> vacate(Host from) {
        List<Host> others = new ArrayList<>(used);
        List<Proposal> steps = new ArrayList<>();
        List<NodeView> largestFirst = new ArrayList<>(from.nodes());
        largestFirst.sort(Comparator.comparingLong(node -> -node.capacity().memory()));
        for (NodeView node : largestFirst) {
            Optional<Host> fullest = destinations(from, node, others).stream()
                    .filter(to -> arrive(to, node).pressure() < busy / 2 && leavesRoomForBackups(arrive(to, node)))
                    .max(Comparator.comparingLong(Host::memory));
            if (fullest.isEmpty()) {
                return Optional.empty();
            }
            Collections.replaceAll(others, fullest.get(), arrive(fullest.get(), node));
            steps.add(new Proposal(node, fullest.get(), "load is low enough to free " + from.name()));
        }
        return steps.stream().findFirst();
    }

    private List<Host> destinations(Host from, NodeView node, List<Host> among) {
        return among.stream()
                .filter(to -> !to.name().equals(from.name())
                        && to.view().site().equals(from.view().site())
                        && to.takes(node.pool(), pod(node.pool())))
                .toList();
    }

    /** Whether the nodes on other hosts can back up what this host's nodes own, give or take its largest node. */
    private boolean leavesRoomForBackups(Host host) {
        if (!backupsNeedHosts || host.nodes().size() < 2) {
            return true;
        }
        long largest = host.nodes().stream()
                .mapToLong(node -> node.capacity().memory())
                .max()
                .orElse(0);
        long elsewhere = memory - host.memory();
        return elsewhere > 0 && host.memory() - largest <= elsewhere;
    }

    private Host arrive(Host host, NodeView node) {
        return host.with(node, pod(node.pool()));
    }

    private static Host alone(Host host, NodeView node) {
        return new Host(host.view(), List.of(node), host.free());
    }

    private HostView.Requests pod(String pool) {
        return policy.requests().getOrDefault(pool, NOTHING);
    }

    private static boolean waited(@Nullable Instant since, Duration delay, Instant now) {
        return since != null && !now.isBefore(since.plus(delay));
    }

    private static ConsolidationDecision relocate(Proposal proposal, ConsolidationState state) {
        NodeView node = proposal.node();
        return new ConsolidationDecision(
                Optional.of(new Relocation(node.id(), proposal.to().name())),
                "taking " + node.name() + " from " + node.host() + " to "
                        + proposal.to().name() + ": " + proposal.cause(),
                state);
    }

    private static ConsolidationDecision stay(String reason, ConsolidationState state) {
        return new ConsolidationDecision(Optional.empty(), reason, state);
    }
}
