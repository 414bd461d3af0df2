package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.operator.fleet.state.SpecProgress;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Versions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * A lost state, put together from the tables of nodes that have been told a new term.
 *
 * <p>The newest table is the base, with each partition's highest epoch. The record of past voters is lost too, so a
 * silent member cannot be fenced by its lease: the rebuild waits until each has answered or has ended. One that has
 * ended may have had a later table than anyone alive, which costs two things. The backups of its partitions are dropped,
 * for that table may have dropped them. And if the living are no majority, that table may have fenced them, so only
 * those that still hold a lease are believed.
 */
final class StateRebuild {
    private final ObservedState observed;
    private final Platform platform;
    private final long term;
    private final Map<String, NodeReport> reports = new LinkedHashMap<>();
    private RoutingTable base = RoutingTable.NONE;
    private boolean superseded;

    StateRebuild(ObservedState observed, Platform platform, long term) {
        this.observed = observed;
        this.platform = platform;
        this.term = term;
        for (NodeSession session : observed.sessions().all()) {
            NodeReport report = session.report();
            if (report == null) {
                continue;
            }
            superseded |= report.term() > term;
            if (report.term() == term && (report.table() != null || report.tableVersion() == Versions.NONE)) {
                reports.put(session.name(), report);
                if (report.table() != null && report.table().version() > base.version()) {
                    base = report.table();
                }
            }
        }
    }

    boolean superseded() {
        return superseded;
    }

    List<Member> members() {
        return base.members();
    }

    /** The instances that must still be heard from. One that the table does not name matters only without a majority. */
    List<String> missing() {
        Set<String> missing = new TreeSet<>();
        for (Member member : base.members()) {
            if (!alive(member) && !observed.ended(platform, member.id(), member.name(), member.host())) {
                missing.add(member.name());
            }
        }
        boolean majority = majority();
        for (NodeSession session : observed.sessions().all()) {
            boolean expected = session.report() != null || !session.attempted(observed.now());
            // A member whose instance is gone was judged above: it may have answered once, and ended since.
            if (observed.instances().containsKey(session.name())
                    && !reports.containsKey(session.name())
                    && (expected || !majority)) {
                missing.add(session.name());
            }
        }
        return List.copyOf(missing);
    }

    FleetState state() {
        long version = Versions.firstOf(term) + 1;
        boolean majority = majority();
        List<Member> members = new ArrayList<>();
        Map<String, VoterRecord> voterRecords = new HashMap<>();
        Map<String, Boolean> trustedById = new HashMap<>();
        for (Member member : base.members()) {
            NodeReport report = reports.get(member.name());
            boolean trusted = report != null
                    && alive(member)
                    && member.state() != Member.State.FENCED
                    && (majority || report.leased());
            trustedById.put(member.id(), trusted);
            members.add(trusted ? member : member.in(Member.State.FENCED));
            voterRecords.put(
                    member.id(),
                    new VoterRecord(
                            member.name(),
                            member.host(),
                            Versions.NONE,
                            trusted ? VoterRecord.VOTING : version,
                            !alive(member)));
        }
        List<Route> routes = newestRoutes(trustedById.keySet());
        List<Move> moves = base.moves().stream()
                .filter(move -> routes.get(move.partition()).epoch() < move.epoch())
                .toList();
        boolean backups = routes.stream().anyMatch(route -> !route.backups().isEmpty());
        routes.replaceAll(
                route -> trustedById.getOrDefault(route.owner(), false) ? route : route.withBackups(List.of()));
        for (Move move : moves) {
            if (!trustedById.getOrDefault(move.target(), false)) {
                routes.set(move.partition(), routes.get(move.partition()).withBackups(List.of()));
            }
        }
        RoutingTable table = new RoutingTable(version, members, routes, moves);
        return new FleetState(
                table, voterRecords, Versions.NONE, version, false, SpecProgress.NONE.withBackups(backups));
    }

    private List<Route> newestRoutes(Set<String> members) {
        List<Route> routes = new ArrayList<>(base.routes());
        for (NodeReport report : reports.values()) {
            List<Route> theirs =
                    report.table() == null ? List.of() : report.table().routes();
            for (int p = 0; p < Math.min(theirs.size(), routes.size()); p++) {
                Route route = theirs.get(p);
                if (route.epoch() > routes.get(p).epoch() && members.contains(route.owner())) {
                    routes.set(p, route.withBackups(List.of()));
                }
            }
        }
        return routes;
    }

    private boolean alive(Member member) {
        NodeReport report = reports.get(member.name());
        return report != null && report.nodeId().equals(member.id());
    }

    private boolean majority() {
        List<Member> voters = base.voters();
        return voters.stream().filter(this::alive).count() > voters.size() / 2;
    }
}
