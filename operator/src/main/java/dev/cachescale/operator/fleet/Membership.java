package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.FleetState.Tenure;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.operator.plan.balance.Owners;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Versions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** A node's way into the table and out of it: admitted, emptied, retired, removed. */
final class Membership {
    /** A new fleet forms without the nodes that take this much longer than its first. */
    private static final long WAIT_FOR_STRAGGLERS = 15 * SECOND;

    private final Meter meter;
    private final Journal journal;
    private long firstCandidateAt = Long.MAX_VALUE;

    Membership(Meter meter, Journal journal) {
        this.meter = meter;
        this.journal = journal;
    }

    /** Whether a node has never been in a table. No id is admitted twice. */
    static boolean isNew(NodeReport report, Map<String, Tenure> tenures) {
        return report.tableVersion() == Versions.NONE && !tenures.containsKey(report.nodeId());
    }

    /** Admits the new nodes that have their settings, and forms the fleet if it has no table yet. */
    void admit(Scene scene, Draft draft, Consumer<Instance> onJoined) {
        List<Member> candidates = candidates(scene, draft);
        if (candidates.isEmpty() || (!draft.formed() && !readyToForm(scene, draft, candidates.size()))) {
            return;
        }
        for (Member member : candidates) {
            draft.admit(member);
            Instance instance = scene.instances().get(member.name());
            if (instance != null) {
                draft.then(() -> onJoined.accept(instance));
            }
        }
        if (!draft.formed()) {
            var nodes = meter.snapshot(scene, draft, Map.of(), scene.spec().window())
                    .nodes();
            draft.form(Owners.initial(nodes, scene.spec().partitions()));
            draft.then(() -> journal.note(
                    "Formed",
                    "shared " + Words.count(scene.spec().partitions(), "partition") + " among "
                            + Words.count(nodes.size(), "node") + " by capacity"));
        }
    }

    /** Retires the leaving members that hold nothing, and removes those that have retired. */
    void dismiss(Scene scene, Draft draft) {
        Set<String> occupied = draft.anyIn(Member.State.LEAVING) ? draft.occupied() : Set.of();
        for (Member member : draft.members()) {
            NodeReport report = scene.contacts().report(member.id());
            if (member.state() == Member.State.LEAVING && !occupied.contains(member.id())) {
                draft.mark(member.id(), Member.State.RETIRING);
            } else if (member.state() == Member.State.RETIRING && report != null && report.retired()) {
                draft.remove(member.id());
            }
        }
    }

    /** Whether the members that answer have stopped sending anything to a former member. */
    static boolean forgotten(Scene scene, FleetState state, long left) {
        Contacts contacts = scene.contacts();
        return state.table().voters().stream()
                .allMatch(member -> contacts.acknowledged(member.id()) >= left
                        || contacts.silence(member) >= Contact.UNREACHABLE_AFTER);
    }

    private static List<Member> candidates(Scene scene, Draft draft) {
        List<Member> candidates = new ArrayList<>();
        for (Contact contact : scene.contacts().all()) {
            NodeReport report = contact.report();
            Instance instance = scene.instances().get(contact.name());
            if (report == null
                    || instance == null
                    || !isNew(report, draft.tenures())
                    || report.stopping()
                    || instance.deleting()
                    || contact.settings() == null
                    || contact.silence(scene.now()) >= SECOND) {
                continue;
            }
            if (Roster.outdated(scene.spec(), instance).isEmpty()
                    || veterans(draft).contains(instance.name())) {
                candidates.add(new Member(
                        report.nodeId(),
                        instance.name(),
                        contact.endpoint(),
                        report.shards(),
                        instance.host(),
                        instance.site(),
                        Member.State.ACTIVE));
            }
        }
        return candidates;
    }

    /** The instances that have had a member. One that restarts rejoins even if outdated: its successor may not start. */
    static Set<String> veterans(Draft draft) {
        Set<String> names = new HashSet<>();
        draft.tenures().values().forEach(tenure -> names.add(tenure.instance()));
        return names;
    }

    private boolean readyToForm(Scene scene, Draft draft, int candidates) {
        firstCandidateAt = Math.min(firstCandidateAt, scene.now());
        int wanted =
                scene.spec().pools().stream().mapToInt(draft.progress()::wanted).sum();
        return (draft.progress().mainNodes() > 0 && candidates >= wanted)
                || scene.now() - firstCandidateAt >= WAIT_FOR_STRAGGLERS;
    }
}
