package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.FleetState.Tenure;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;

/**
 * Decides which members to fence, and when a fenced one can serve no more: then it is <em>out</em>.
 *
 * <p>A node is out at once if its process has ended, or if it has acknowledged its own fence. Otherwise it may live on
 * leases from its peers, and it counts them by whichever table it last saw. So for every set of voters since the table
 * that it is known to have, too few must be left who would still grant; the others have ended, or have acknowledged the
 * fence. From that moment the longest lease is waited out. The wait is not stored: a successor waits again.
 *
 * <p>A fence is final and, without backups, costs data. So a silent node is fenced only when the nodes that answer are
 * enough to complete the fence. That also spares a fleet whose operator is the one cut off.
 */
final class Fencing {

    /** For a node that serves on its peers' leases. It harms nobody at first, but it cannot be managed. */
    private static final long SILENCE_IF_VOUCHED_FOR = 120 * SECOND;

    private static final long COMPLAIN_AFTER = 15 * SECOND;

    private final Platform platform;
    private final Journal journal;
    private final Time time;
    private final Map<String, Long> deniedSince = new HashMap<>();
    private final Set<String> stuck = new TreeSet<>();
    private final Set<String> busy = new HashSet<>();

    Fencing(Platform platform, Journal journal, Time time) {
        this.time = time;
        this.platform = platform;
        this.journal = journal;
    }

    /** Returns the ids of the members that are out. */
    Set<String> step(Scene scene, Draft draft) {
        noteDeaths(scene, draft);
        stuck.clear();
        Set<String> out = new HashSet<>();
        for (Member member : draft.members()) {
            if (member.state() != Member.State.FENCED) {
                noteIfBusy(scene, member);
                considerFencing(scene, draft, member);
            } else if (isOut(scene, draft, member)) {
                out.add(member.id());
            }
        }
        deniedSince.keySet().removeIf(id -> !draft.isMember(id));
        busy.removeIf(id -> !draft.isMember(id));
        return out;
    }

    /** Forgets the voters that no member can still believe in. */
    void trimHistory(Scene scene, Draft draft) {
        draft.members().stream()
                .mapToLong(member -> oldestBelief(scene, draft, member.id()))
                .min()
                .ifPresent(floor -> draft.raiseFloor(floor, scene.instances()::containsKey));
    }

    Optional<Cause> trouble() {
        return stuck.isEmpty()
                ? Optional.empty()
                : Optional.of(new Cause(
                        "CannotFence",
                        "no answer from " + String.join(", ", stuck) + ", and too few nodes answer to take the leases"
                                + " away; restore the network, or delete the hosts or mark them out of service"));
    }

    private void noteDeaths(Scene scene, Draft draft) {
        for (String id : List.copyOf(draft.tenures().keySet())) {
            Tenure tenure = draft.tenure(id);
            boolean matters = draft.isMember(id) || tenure.left() > draft.floor();
            if (matters && !tenure.ended() && scene.ended(platform, id, tenure.instance(), tenure.host())) {
                draft.markEnded(id);
                if (draft.isMember(id) && !draft.fenced(id)) {
                    Instance instance = scene.instances().get(tenure.instance());
                    String how = instance == null || instance.problem().isEmpty() ? "" : ": " + instance.problem();
                    fence(draft, draft.member(id), "its process has ended" + how);
                }
            }
        }
    }

    /** A busy node keeps its place for as long as it takes, so users are told once why its keys do not answer. */
    private void noteIfBusy(Scene scene, Member member) {
        if (scene.contacts().busyFor(member) < Contact.UNREACHABLE_AFTER) {
            busy.remove(member.id());
        } else if (busy.add(member.id())) {
            journal.warn(
                    "NodeBusy",
                    member.name() + " has been inside one command or transaction for "
                            + Contact.UNREACHABLE_AFTER / SECOND
                            + "s, and other requests wait for it; split that work into smaller requests");
        }
    }

    private void considerFencing(Scene scene, Draft draft, Member member) {
        Contacts contacts = scene.contacts();
        long silence = contacts.silence(member);
        if (silence < Contact.UNREACHABLE_AFTER
                || (silence < SILENCE_IF_VOUCHED_FOR
                        && contacts.vouchedFor(
                                member, draft.base().table().voters().size()))) {
            return;
        }
        Predicate<String> wouldDeny = id -> draft.isMember(id) && contacts.outlasts(draft.member(id), member);
        if (denied(scene, draft, member.id(), wouldDeny)) {
            Contact contact = contacts.of(member.name());
            fence(
                    draft,
                    member,
                    "it has been silent for " + silence / SECOND + "s"
                            + (contact == null ? "" : " (" + contact.error() + ")"));
        } else if (silence >= COMPLAIN_AFTER) {
            stuck.add(member.name());
        }
    }

    private void fence(Draft draft, Member member, String why) {
        draft.mark(member.id(), Member.State.FENCED);
        draft.then(() -> {
            journal.count(Journal.Count.FENCES, 1);
            journal.warn("Fenced", "fenced " + member.name() + ": " + why);
        });
    }

    private boolean isOut(Scene scene, Draft draft, Member member) {
        Tenure tenure = draft.tenure(member.id());
        Predicate<String> hasFence = id -> scene.contacts().acknowledged(id) >= tenure.left();
        if (tenure.ended() || hasFence.test(member.id())) {
            return true;
        }
        if (!deniedSince.containsKey(member.id()) && denied(scene, draft, member.id(), hasFence)) {
            // Not the scene's time: after a pause in this step, that is older than the reports.
            deniedSince.put(member.id(), time.nanos());
        }
        Long since = deniedSince.get(member.id());
        if (since == null && scene.contacts().silence(member) >= COMPLAIN_AFTER) {
            stuck.add(member.name());
        }
        return since != null && time.nanos() - since >= Leases.WAIT_OUT.toNanos();
    }

    /** Whether a node lacks a majority in every set of voters that it may believe in. */
    private static boolean denied(Scene scene, Draft draft, String id, Predicate<String> denies) {
        long from = oldestBelief(scene, draft, id);
        if (from < draft.base().knownFrom()) {
            return false;
        }
        long until = draft.tenure(id).left();
        TreeSet<Long> versions = new TreeSet<>(Set.of(from));
        for (Tenure tenure : draft.tenures().values()) {
            versions.add(tenure.joined());
            versions.add(tenure.left());
        }
        for (long version : versions.subSet(Math.min(from, until), until)) {
            int voters = 0;
            int granting = 0;
            for (Map.Entry<String, Tenure> voter : draft.tenures().entrySet()) {
                if (voter.getValue().votesIn(version)) {
                    voters++;
                    if (voter.getKey().equals(id) || !(voter.getValue().ended() || denies.test(voter.getKey()))) {
                        granting++;
                    }
                }
            }
            if (granting > voters / 2) {
                return false;
            }
        }
        return true;
    }

    private static long oldestBelief(Scene scene, Draft draft, String id) {
        return Math.max(
                Math.max(draft.floor(), draft.tenure(id).joined()),
                scene.contacts().acknowledged(id));
    }
}
