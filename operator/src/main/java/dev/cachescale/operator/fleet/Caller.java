package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.MILLI;

import dev.cachescale.operator.fleet.FleetState.Tenure;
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

/** Calls each node when it is due: often while it lags or has a transfer open, and otherwise to renew its lease. */
final class Caller {
    private static final long SLOW = Leases.RENEWAL.toNanos() * 9 / 10;
    private static final long FAST = 50 * MILLI;
    private static final long KNOCK = 150 * MILLI;
    private static final long WHILE_TRANSFERRING = 200 * MILLI;

    /** A large fleet is called no faster than this for each node, because each call may carry the table. */
    private static final long FAST_A_MEMBER = 3 * MILLI;

    private final String uid;
    private final Seams seams;
    private final Meter meter;
    private final Focuser focuser;
    private final Quotas quotas;
    private final Map<String, Member> members = new HashMap<>();
    private final Set<String> transferring = new HashSet<>();
    private RoutingTable indexed = RoutingTable.NONE;

    Caller(String uid, Seams seams, Meter meter, Focuser focuser, Quotas quotas) {
        this.uid = uid;
        this.seams = seams;
        this.meter = meter;
        this.focuser = focuser;
        this.quotas = quotas;
    }

    /** Makes the calls that are due, and returns how long the loop may sleep. */
    long step(Scene scene, FleetState state) {
        index(state.table());
        long fast = Math.min(SLOW, Math.max(FAST, members.size() * FAST_A_MEMBER));
        long sleep = SLOW;
        for (Contact contact : scene.contacts().all()) {
            Sync sync = compose(scene, state, contact);
            boolean silent = contact.silence(scene.now()) > 0 && !contact.calling();
            long interval = silent || contact.report() == null
                    ? Math.max(fast, contact.silence(scene.now()) < 30 * SLOW ? KNOCK : SLOW)
                    : interval(contact, sync, fast);
            // Calls that are nearly due go along, so that a settled fleet is called in one round.
            if (contact.dueIn(scene.now(), interval) <= interval / 8) {
                contact.call(seams.nodes(), sync, scene.now());
            }
            long poll = Math.max(FAST / 2, Math.min(contact.silence(scene.now()) / 4, KNOCK));
            sleep = Math.min(sleep, contact.calling() ? poll : contact.dueIn(scene.now(), interval));
        }
        return sleep;
    }

    private long interval(Contact contact, Sync sync, long fast) {
        if (pressing(contact, sync)) {
            return fast;
        }
        return transferring.contains(sync.nodeId()) ? Math.max(fast, WHILE_TRANSFERRING) : SLOW;
    }

    private boolean pressing(Contact contact, Sync sync) {
        NodeReport report = contact.report();
        return report == null
                || sync.settings() != null
                || (sync.spatial() != null && sync.spatial().foci() != null)
                || (sync.table() != null && members.containsKey(report.nodeId()))
                || (sync.grant() != null && (!report.leased() || meter.stale(report.nodeId())));
    }

    private Sync compose(Scene scene, FleetState state, Contact contact) {
        NodeReport report = contact.report();
        if (report == null) {
            return Sync.identify(uid);
        }
        String id = report.nodeId();
        Member member = members.get(id);
        NodeSettings settings = scene.settings(state, contact.name());
        boolean granted = member != null && member.state() != Member.State.FENCED;
        boolean told = report.tableVersion() < state.version() && (member != null || dismissed(scene, state, report));
        // The report's clock was read before now, so this lease ends before the leadership does.
        long lease = Math.min(Leases.LENGTH.toNanos(), seams.leadership().left().toNanos() / 10 * 9);
        return new Sync(
                uid,
                id,
                state.term(),
                told ? state.table() : null,
                settings.equals(contact.settings()) ? null : settings,
                granted && lease > 0 ? new Sync.Grant(report.clockNanos(), lease) : null,
                granted && meter.wantsLoads(id, scene.spec(), scene.now()),
                false,
                focuser.order(report),
                granted ? quotas.of(id) : null);
    }

    /** Whether a node that is no member may be shown so, upon which it may exit. */
    private static boolean dismissed(Scene scene, FleetState state, NodeReport report) {
        Tenure tenure = state.tenures().get(report.nodeId());
        return !state.table().routes().isEmpty()
                && !Membership.isNew(report, state.tenures())
                && (tenure == null || Membership.forgotten(scene, state, tenure.left()));
    }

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
