package dev.cachescale.operator.fleet.observe;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Versions;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A {@link NodeSession} for each instance. Every report here was received after this leader read the stored state. */
public final class NodeSessions {
    /** How long a report counts as evidence that a peer asked for a lease. Reports come about once a second. */
    private static final long PEER_REPORT_TTL = 2 * SECOND;

    private final String uid;
    private final Map<String, NodeSession> byName = new LinkedHashMap<>();
    private final Map<String, NodeReport> byId = new HashMap<>();
    private final Map<String, Map<String, Long>> heardByPeerAt = new HashMap<>();
    private long now;

    public NodeSessions(String uid) {
        this.uid = uid;
    }

    /** Keeps a session for each running instance, and for each member whose instance is missing: it may still run. */
    public void track(Collection<Instance> instances, List<Member> members) {
        Map<String, Endpoint> wanted = new LinkedHashMap<>();
        members.forEach(member -> wanted.put(member.name(), member.endpoint()));
        for (Instance instance : instances) {
            if (instance.ended()) {
                wanted.remove(instance.name());
            } else if (instance.endpoint() != null) {
                wanted.put(instance.name(), instance.endpoint());
            }
        }
        byName.values().stream()
                .filter(session -> !wanted.containsKey(session.name()))
                .forEach(NodeSession::cancelCalls);
        byName.keySet().retainAll(wanted.keySet());
        wanted.forEach((name, endpoint) -> byName.computeIfAbsent(name, key -> new NodeSession(uid, name, endpoint))
                .setEndpoint(endpoint));
    }

    /** Processes the calls that have finished, and returns the sessions that have a new report. */
    public List<NodeSession> collect(long time) {
        now = time;
        List<NodeSession> fresh = new ArrayList<>();
        for (NodeSession session : byName.values()) {
            NodeReport report = session.collect(now) ? session.report() : null;
            if (report != null) {
                fresh.add(session);
                byId.put(report.nodeId(), report);
                for (String asker : report.heardFrom()) {
                    heardByPeerAt.computeIfAbsent(asker, id -> new HashMap<>()).put(report.nodeId(), now);
                }
            }
        }
        return fresh;
    }

    public void retainOnly(Set<String> ids) {
        byId.keySet().retainAll(ids);
        heardByPeerAt.keySet().retainAll(ids);
    }

    public void cancelCalls() {
        byName.values().forEach(NodeSession::cancelCalls);
    }

    public Collection<NodeSession> all() {
        return byName.values();
    }

    public boolean allAttempted() {
        return byName.values().stream().allMatch(session -> session.attempted(now));
    }

    public @Nullable NodeSession of(String instance) {
        return byName.get(instance);
    }

    /** The latest report from an instance, whichever node made it. */
    public @Nullable NodeReport reportFrom(String instance) {
        NodeSession session = byName.get(instance);
        return session == null ? null : session.report();
    }

    /** The latest report of a node, however old. */
    public @Nullable NodeReport report(String id) {
        return byId.get(id);
    }

    /** The version of the newest table that a node is known to have. */
    public long acknowledgedVersion(String id) {
        NodeReport report = byId.get(id);
        return report == null ? Versions.NONE : report.tableVersion();
    }

    /** Whether another node has answered from this node's instance, which proves that this one has ended. */
    public boolean replaced(String id, String instance) {
        NodeReport report = reportFrom(instance);
        return report != null && !report.nodeId().equals(id);
    }

    public long silence(Member member) {
        NodeSession session = byName.get(member.name());
        return session == null ? 0 : session.silence(now);
    }

    public long busyFor(Member member) {
        NodeSession session = byName.get(member.name());
        return session == null ? 0 : session.busyFor(now);
    }

    /** Whether a member answers now, with all its shards. A busy member is not silent, but cannot apply a table. */
    public boolean responsive(Member member) {
        return heardWithin(member, 3 * SECOND) && silence(member) < SECOND && busyFor(member) < SECOND;
    }

    /** The time since a member last came back from an absence. */
    public long presentFor(Member member) {
        NodeSession session = byName.get(member.name());
        return session == null ? 0 : now - session.returnedAt();
    }

    /**
     * Whether {@code witness} has answered at least a second after {@code silent} stopped answering. That shows that
     * the operator's own network was working then.
     */
    public boolean answeredAfter(Member witness, Member silent) {
        return responsive(witness) && heardWithin(witness, silence(silent) - SECOND);
    }

    /** Whether a member has lately asked enough of its peers to get a lease from their majority. */
    public boolean leasedByPeers(Member member, int voters) {
        long peers = heardByPeerAt.getOrDefault(member.id(), Map.of()).values().stream()
                .filter(time -> now - time < PEER_REPORT_TTL)
                .count();
        return peers > 0 && peers + 1 > voters / 2;
    }

    private boolean heardWithin(Member member, long span) {
        NodeSession session = byName.get(member.name());
        return session != null && now - session.heardAt() <= span && !replaced(member.id(), member.name());
    }
}
