package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.model.Nanos.MILLI;

import dev.cachescale.operator.fleet.capacity.Quotas;
import dev.cachescale.operator.fleet.membership.Membership;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.placement.FocusController;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Sends each node its {@link Sync}: often while the node lacks something or has a transfer open, and otherwise just in
 * time to renew its lease.
 */
final class Heartbeats {
    private static final long SLOW = Leases.RENEWAL.toNanos() * 9 / 10;
    private static final long FAST = 50 * MILLI;
    private static final long RETRY_SILENT = 150 * MILLI;
    private static final long WHILE_TRANSFERRING = 200 * MILLI;

    /** The shortest interval grows by this much for each member, because each call may carry the whole table. */
    private static final long FAST_PER_MEMBER = 3 * MILLI;

    private final String uid;
    private final LoopPorts ports;
    private final RateTracker rates;
    private final FocusController focusController;
    private final Quotas quotas;
    private final Map<String, Member> members = new HashMap<>();
    private final Set<String> transferring = new HashSet<>();
    private RoutingTable indexed = RoutingTable.NONE;

    Heartbeats(String uid, LoopPorts ports, RateTracker rates, FocusController focusController, Quotas quotas) {
        this.uid = uid;
        this.ports = ports;
        this.rates = rates;
        this.focusController = focusController;
        this.quotas = quotas;
    }

    /** Makes the calls that are due, and returns how long the loop may sleep. */
    long step(ObservedState observed, FleetState state) {
        index(state.table());
        long fast = Math.min(SLOW, Math.max(FAST, members.size() * FAST_PER_MEMBER));
        long sleep = SLOW;
        for (NodeSession session : observed.sessions().all()) {
            Sync sync = compose(observed, state, session);
            boolean silent = session.silence(observed.now()) > 0 && !session.calling();
            long interval = silent || session.report() == null
                    ? Math.max(fast, session.silence(observed.now()) < 30 * SLOW ? RETRY_SILENT : SLOW)
                    : interval(session, sync, fast);
            // Calls that are nearly due are sent now, so that the nodes of a settled fleet are all called together.
            if (session.dueIn(observed.now(), interval) <= interval / 8) {
                session.call(ports.nodes(), sync, observed.now());
            }
            long poll = Math.max(FAST / 2, Math.min(session.silence(observed.now()) / 4, RETRY_SILENT));
            sleep = Math.min(sleep, session.calling() ? poll : session.dueIn(observed.now(), interval));
        }
        return sleep;
    }

    private long interval(NodeSession session, Sync sync, long fast) {
        if (urgent(session, sync)) {
            return fast;
        }
        return transferring.contains(sync.nodeId()) ? Math.max(fast, WHILE_TRANSFERRING) : SLOW;
    }

    /** Whether the node lacks something that it should have at once, or the loop waits for its loads. */
    private boolean urgent(NodeSession session, Sync sync) {
        NodeReport report = session.report();
        return report == null
                || sync.settings() != null
                || (sync.spatial() != null && sync.spatial().foci() != null)
                || (sync.table() != null && members.containsKey(report.nodeId()))
                || (sync.grant() != null && (!report.leased() || rates.loadsAreStale(report.nodeId())));
    }

    private Sync compose(ObservedState observed, FleetState state, NodeSession session) {
        NodeReport report = session.report();
        if (report == null) {
            return Sync.identify(uid);
        }
        String id = report.nodeId();
        Member member = members.get(id);
        NodeSettings settings = observed.settings(state, session.name());
        boolean granted = member != null && member.state() != Member.State.FENCED;
        boolean sendsTable = report.tableVersion() < state.version()
                && (member != null || mayLearnOfRemoval(observed, state, report));
        // The report's clock was read before now, so this lease ends before the leadership does.
        long lease = Math.min(Leases.LENGTH.toNanos(), ports.leadership().left().toNanos() / 10 * 9);
        return new Sync(
                uid,
                id,
                state.term(),
                sendsTable ? state.table() : null,
                settings.equals(session.settings()) ? null : settings,
                granted && lease > 0 ? new Sync.Grant(report.clockNanos(), lease) : null,
                granted && rates.wantsLoads(id, observed.spec(), observed.now()),
                false,
                focusController.order(report),
                granted ? quotas.of(id) : null);
    }

    /** Whether a former member may be sent a table that does not list it. The node may exit when it sees one. */
    private static boolean mayLearnOfRemoval(ObservedState observed, FleetState state, NodeReport report) {
        VoterRecord voterRecord = state.voterRecords().get(report.nodeId());
        return !state.table().routes().isEmpty()
                && !Membership.isNew(report, state.voterRecords())
                && (voterRecord == null || Membership.forgotten(observed, state, voterRecord.left()));
    }

    /** Caches the members of a table, and those of them that have a transfer open. */
    private void index(RoutingTable table) {
        if (table.version() == indexed.version()) {
            return;
        }
        indexed = table;
        members.clear();
        transferring.clear();
        table.members().forEach(member -> members.put(member.id(), member));
        table.moves().forEach(move -> {
            transferring.add(move.source());
            transferring.add(move.target());
        });
        for (Route route : table.routes()) {
            if (!route.backups().stream().allMatch(Backup::inSync)) {
                transferring.add(route.owner());
            }
        }
    }
}
