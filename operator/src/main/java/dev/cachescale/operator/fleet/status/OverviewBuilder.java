package dev.cachescale.operator.fleet.status;

import dev.cachescale.operator.fleet.capacity.ScalingController;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetOverview.State;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.placement.MoveScheduler;
import dev.cachescale.operator.fleet.placement.TransferReconciler;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Usage;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Builds what the console shows of a fleet: its nodes, partitions, moves and hot keys. */
public final class OverviewBuilder {
    private static final int HOT_KEYS_SHOWN = 32;

    private final RateTracker rates;
    private final TransferReconciler transfers;
    private final MoveScheduler moveScheduler;
    private final ScalingController scaling;
    private final EventRecorder events;
    private final Time time;

    public OverviewBuilder(
            RateTracker rates,
            TransferReconciler transfers,
            MoveScheduler moveScheduler,
            ScalingController scaling,
            EventRecorder events,
            Time time) {
        this.rates = rates;
        this.transfers = transfers;
        this.moveScheduler = moveScheduler;
        this.scaling = scaling;
        this.events = events;
        this.time = time;
    }

    public FleetOverview of(
            ObservedState observed, FleetState state, FleetStatus status, List<FleetOverview.Focus> foci) {
        RoutingTable table = state.table();
        Map<String, String> names = new HashMap<>();
        Map<String, Integer> owned = new HashMap<>();
        Map<String, Integer> backedUp = new HashMap<>();
        table.members().forEach(member -> names.put(member.id(), member.name()));
        List<FleetOverview.Partition> partitions = new ArrayList<>();
        for (Route route : table.routes()) {
            owned.merge(route.owner(), 1, Integer::sum);
            route.backups().forEach(backup -> backedUp.merge(backup.node(), 1, Integer::sum));
            RateTracker.PartitionStats measured = rates.partition(partitions.size());
            partitions.add(new FleetOverview.Partition(
                    names.getOrDefault(route.owner(), ""), measured.bytes(), measured.keys(), measured.traffic()));
        }
        List<FleetOverview.Node> nodes = new ArrayList<>();
        for (Member member : table.members()) {
            nodes.add(
                    node(observed, member, owned.getOrDefault(member.id(), 0), backedUp.getOrDefault(member.id(), 0)));
        }
        Set<String> listed = Set.copyOf(names.values());
        observed.instances().values().stream()
                .filter(instance -> !listed.contains(instance.name()))
                .forEach(instance -> nodes.add(nonMember(observed, state, instance)));
        List<FleetOverview.Move> moves = table.moves().stream()
                .map(move -> new FleetOverview.Move(
                        move.partition(),
                        names.getOrDefault(move.source(), ""),
                        names.getOrDefault(move.target(), ""),
                        transfers.bytesCopied(move)))
                .toList();
        return new FleetOverview(
                time.now(),
                status,
                table.stable() && !moveScheduler.running() && !moveScheduler.hasPendingMoves(),
                List.copyOf(nodes),
                List.copyOf(partitions),
                moves,
                scaling.curve(),
                hotKeys(names),
                events.decisions(),
                events.totals(),
                foci);
    }

    private List<FleetOverview.HotKey> hotKeys(Map<String, String> names) {
        return names.entrySet().stream()
                .flatMap(owner -> rates.hotKeys(owner.getKey()).stream()
                        .map(hot -> new FleetOverview.HotKey(
                                hot.key(),
                                owner.getValue(),
                                hot.readsPerSecond(),
                                hot.writesPerSecond(),
                                hot.holders().stream()
                                        .filter(names::containsKey)
                                        .map(id -> names.getOrDefault(id, ""))
                                        .toList())))
                .sorted(Comparator.comparingDouble(hot -> -hot.readsPerSecond()))
                .limit(HOT_KEYS_SHOWN)
                .toList();
    }

    private FleetOverview.Node node(ObservedState observed, Member member, int partitions, int backups) {
        Capacity capacity = rates.capacity(observed, member);
        NodeReport report = observed.sessions().report(member.id());
        boolean silent =
                member.state() != Member.State.FENCED && observed.sessions().silence(member) >= 2 * Nanos.SECOND;
        return new FleetOverview.Node(
                member.name(),
                observed.poolName(member.name()),
                member.host(),
                member.site(),
                silent ? State.SILENT : State.valueOf(member.state().name()),
                partitions,
                backups,
                capacity.network(),
                capacity.cpu(),
                rates.rate(member.id(), RateTracker.DISPLAY_WINDOW, Usage::trafficBytes),
                rates.rate(member.id(), RateTracker.DISPLAY_WINDOW, Usage::commands),
                rates.rate(member.id(), RateTracker.DISPLAY_WINDOW, Usage::cpuNanos) / Nanos.SECOND,
                report == null ? null : report.usage());
    }

    private static FleetOverview.Node nonMember(ObservedState observed, FleetState state, Instance instance) {
        Capacity capacity = observed.pool(instance.name()).capacity();
        boolean former = instance.deleting()
                || state.voterRecords().values().stream()
                        .anyMatch(voterRecord -> voterRecord.instance().equals(instance.name()));
        return new FleetOverview.Node(
                instance.name(),
                instance.pool(),
                instance.host(),
                instance.site(),
                former ? State.RETIRING : State.STARTING,
                0,
                0,
                capacity.network(),
                capacity.cpu(),
                0,
                0,
                0,
                null);
    }
}
