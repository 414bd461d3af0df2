package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.model.Nanos.MILLI;
import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.NodeSessions;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.TableStore.Stored;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateStore;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Versions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How an operator comes to lead a fleet. It asks the nodes for their terms and table versions first, and only then
 * reads the store, so that it can tell when the stored state is older than a node's table.
 *
 * <p>A good state is stored again under the next term. A lost, damaged or outdated one is replaced by an empty state
 * that only claims a term. Once the nodes have been told that term, no earlier leader can change their tables, and a
 * {@link StateRebuild} merges the tables that they then report.
 */
final class Takeover {
    /** A rebuild skips this many terms, because the lost state may have had one that no reachable node has heard of. */
    private static final long TERMS_SKIPPED = 100;

    private static final long CALL_EVERY = 200 * MILLI;
    private static final long REPORT_STALL_AFTER = 10 * SECOND;

    private final String uid;
    private final LoopPorts ports;
    private final EventRecorder events;
    private final boolean staleStart;
    private final long begun;
    private NodeSessions sessions;
    private List<Member> knownMembers = List.of();

    /** The claim under which a lost state is being rebuilt; null unless one is. */
    private @Nullable StateStore rebuilding;

    private long retryAt = Nanos.LONG_AGO;
    private @Nullable Cause waiting;

    /**
     * Begins a takeover.
     *
     * @param staleStart whether the stored state is already known to come from an old copy
     */
    Takeover(String uid, LoopPorts ports, EventRecorder events, boolean staleStart, long now) {
        this.staleStart = staleStart;
        this.uid = uid;
        this.ports = ports;
        this.events = events;
        this.begun = now;
        this.sessions = new NodeSessions(uid);
    }

    /** Runs one step, and returns the store of a new term once that is claimed and its state is complete. */
    Optional<StateStore> step(FleetSpec spec, long now) {
        Map<String, Instance> instances = new LinkedHashMap<>();
        ports.platform().instances().forEach(instance -> instances.put(instance.name(), instance));
        sessions.track(instances.values(), knownMembers);
        sessions.collect(now);
        Optional<StateStore> stateStore = Optional.empty();
        if (rebuilding != null) {
            stateStore = rebuild(rebuilding, new ObservedState(now, spec, instances, sessions));
        } else if (sessions.allAttempted() && now >= retryAt) {
            retryAt = now + SECOND / 2;
            try {
                stateStore = claim();
            } catch (RuntimeException e) {
                waiting = new Cause("TableNotStored", "cannot read or store the routing table: " + Humanize.failure(e));
            }
        }
        if (stateStore.isEmpty()) {
            callNodes(now);
        }
        return stateStore;
    }

    Optional<Cause> stallCause(long now) {
        return now - begun < REPORT_STALL_AFTER ? Optional.empty() : Optional.ofNullable(waiting);
    }

    void close() {
        sessions.cancelCalls();
    }

    private Optional<StateStore> claim() {
        List<NodeReport> reports = sessions.all().stream()
                .map(NodeSession::report)
                .filter(Objects::nonNull)
                .toList();
        long term = reports.stream().mapToLong(NodeReport::term).max().orElse(0);
        long version =
                reports.stream().mapToLong(NodeReport::tableVersion).max().orElse(Versions.NONE);
        Optional<Stored> stored = ports.store().read();
        FleetState found = stored.flatMap(StateStore::parse).orElse(null);
        boolean good = !staleStart && found != null && found.term() >= term && found.version() >= version;
        FleetState next;
        if (found != null && good) {
            next = found.inNextTerm();
        } else if (stored.isEmpty() && sessions.all().isEmpty()) {
            next = FleetState.blank(1, false);
        } else {
            next = FleetState.blank(Math.max(term, found == null ? 0 : found.term()) + TERMS_SKIPPED, true);
        }
        Optional<StateStore> stateStore = StateStore.claim(
                ports.store(),
                events,
                stored.map(Stored::stamp).orElse(null),
                next,
                found != null && good ? found.version() : next.version());
        if (next.rebuilding() && stateStore.isPresent()) {
            rebuilding = stateStore.get();
            restartSessions();
            return Optional.empty();
        }
        return stateStore;
    }

    private Optional<StateStore> rebuild(StateStore stateStore, ObservedState observed) {
        StateRebuild rebuild =
                new StateRebuild(observed, ports.platform(), stateStore.state().term());
        boolean writable = stateStore.writable(observed.now());
        if (stateStore.deposed() || rebuild.superseded()) {
            rebuilding = null;
            return Optional.empty();
        }
        if (writable && !stateStore.state().rebuilding()) {
            return Optional.of(stateStore);
        }
        knownMembers = rebuild.members();
        List<String> missing = rebuild.missing();
        if (!missing.isEmpty()) {
            waiting = new Cause(
                    "TableLost",
                    "the stored routing table is lost, and cannot be rebuilt until these nodes answer or are known to"
                            + " have ended: " + String.join(", ", missing));
        } else if (writable && stateStore.write(rebuild.state())) {
            events.warn("TableRebuilt", "the stored routing table was lost; rebuilt it from the nodes' own tables");
            return Optional.of(stateStore);
        }
        return Optional.empty();
    }

    private void restartSessions() {
        sessions.cancelCalls();
        sessions = new NodeSessions(uid);
    }

    private void callNodes(long now) {
        for (NodeSession session : sessions.all()) {
            NodeReport report = session.report();
            if (session.dueIn(now, report == null || report.table() == null ? CALL_EVERY : SECOND) <= 0) {
                Sync sync = rebuilding == null || report == null
                        ? Sync.identify(uid)
                        : new Sync(uid, report.nodeId(), rebuilding.state().term(), null, null, null, false, true);
                session.call(ports.nodes(), sync, now);
            }
        }
    }
}
