package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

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

/** What a leader has heard from the nodes, all of it since it read the stored state. */
final class Contacts {
    /** Reports come about once a second, and keep naming a node for as long as it asks for leases. */
    private static final long HEARSAY_LASTS = 2 * SECOND;

    private final String uid;
    private final Map<String, Contact> byName = new LinkedHashMap<>();
    private final Map<String, NodeReport> byId = new HashMap<>();
    private final Map<String, Map<String, Long>> heardByPeerAt = new HashMap<>();
    private long now;

    Contacts(String uid) {
        this.uid = uid;
    }

    /** Keeps a contact for each running instance, and for each member whose instance is missing: it may still run. */
    void follow(Collection<Instance> instances, List<Member> members) {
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
                .filter(contact -> !wanted.containsKey(contact.name()))
                .forEach(Contact::hangUp);
        byName.keySet().retainAll(wanted.keySet());
        wanted.forEach((name, endpoint) -> byName.computeIfAbsent(name, key -> new Contact(uid, name, endpoint))
                .movedTo(endpoint));
    }

    /** Takes in the answers, and returns the contacts that have a new report. */
    List<Contact> collect(long time) {
        now = time;
        List<Contact> fresh = new ArrayList<>();
        for (Contact contact : byName.values()) {
            NodeReport report = contact.collect(now) ? contact.report() : null;
            if (report != null) {
                fresh.add(contact);
                byId.put(report.nodeId(), report);
                for (String asker : report.heardFrom()) {
                    heardByPeerAt.computeIfAbsent(asker, id -> new HashMap<>()).put(report.nodeId(), now);
                }
            }
        }
        return fresh;
    }

    void forgetAllBut(Set<String> ids) {
        byId.keySet().retainAll(ids);
        heardByPeerAt.keySet().retainAll(ids);
    }

    void hangUp() {
        byName.values().forEach(Contact::hangUp);
    }

    Collection<Contact> all() {
        return byName.values();
    }

    boolean allTried() {
        return byName.values().stream().allMatch(contact -> contact.tried(now));
    }

    @Nullable
    Contact of(String instance) {
        return byName.get(instance);
    }

    /** The latest report from an instance, whichever node made it. */
    @Nullable
    NodeReport reportFrom(String instance) {
        Contact contact = byName.get(instance);
        return contact == null ? null : contact.report();
    }

    /** The latest report of a node, however old. */
    @Nullable
    NodeReport report(String id) {
        return byId.get(id);
    }

    /** The newest table that a node is known to have. */
    long acknowledged(String id) {
        NodeReport report = byId.get(id);
        return report == null ? Versions.NONE : report.tableVersion();
    }

    /** Whether another node has answered from the instance that this one ran in. */
    boolean succeeded(String id, String instance) {
        NodeReport report = reportFrom(instance);
        return report != null && !report.nodeId().equals(id);
    }

    long silence(Member member) {
        Contact contact = byName.get(member.name());
        return contact == null ? 0 : contact.silence(now);
    }

    long busyFor(Member member) {
        Contact contact = byName.get(member.name());
        return contact == null ? 0 : contact.busyFor(now);
    }

    /** Whether a member answers now, with all its shards. One that is busy is not silent, but can take no orders. */
    boolean answers(Member member) {
        return heardWithin(member, 3 * SECOND) && silence(member) < SECOND && busyFor(member) < SECOND;
    }

    /** For how long a member has not been absent. */
    long steady(Member member) {
        Contact contact = byName.get(member.name());
        return contact == null ? 0 : now - contact.returnedAt();
    }

    /** Whether {@code witness} has answered well after {@code silent} stopped: then it is not the operator that is cut off. */
    boolean outlasts(Member witness, Member silent) {
        return answers(witness) && heardWithin(witness, silence(silent) - SECOND);
    }

    /** Whether a member has lately asked enough of its peers to hold a lease without the operator. */
    boolean vouchedFor(Member member, int voters) {
        long peers = heardByPeerAt.getOrDefault(member.id(), Map.of()).values().stream()
                .filter(time -> now - time < HEARSAY_LASTS)
                .count();
        return peers > 0 && peers + 1 > voters / 2;
    }

    private boolean heardWithin(Member member, long span) {
        Contact contact = byName.get(member.name());
        return contact != null && now - contact.heardAt() <= span && !succeeded(member.id(), member.name());
    }
}
