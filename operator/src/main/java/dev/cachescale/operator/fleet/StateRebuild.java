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
 * Rebuilds a lost state from the tables of the nodes, which have been told a new term.
 *
 * <p>The newest table is the base, and each partition takes the highest epoch that any node reports. The record of past
 * voters is lost too, so a silent member cannot be fenced by waiting out its lease: the rebuild waits until every
 * member has answered or has ended.
 *
 * <p>A member that has ended may have had a later table than any living one. That has two consequences. The backups of
 * its partitions are dropped, because the later table may have dropped them. And if the living members are no majority,
 * the later table may have fenced them, so only those that still hold a lease are trusted.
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

    /** Whether a node has heard of a later term than the rebuild's. */
    boolean superseded() {
        return superseded;
    }

    List<Member> members() {
        return base.members();
    }

    /** The instances that must still answer. Without a majority, that includes those that the table does not list. */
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
        RoutingTable table = new RoutingTable(version, members, routes, moves, base.formatLevel());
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
