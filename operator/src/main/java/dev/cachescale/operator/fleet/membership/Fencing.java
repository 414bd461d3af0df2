package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.NodeSessions;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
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
public final class Fencing {

    /** For a node that serves on its peers' leases. It harms nobody at first, but it cannot be managed. */
    private static final long SILENCE_IF_LEASED_BY_PEERS = 120 * SECOND;

    private static final long REPORT_STALL_AFTER = 15 * SECOND;

    private final Platform platform;
    private final EventRecorder events;
    private final Time time;
    private final Map<String, Long> deniedSince = new HashMap<>();
    private final Set<String> unfenceable = new TreeSet<>();
    private final Set<String> busy = new HashSet<>();

    public Fencing(Platform platform, EventRecorder events, Time time) {
        this.time = time;
        this.platform = platform;
        this.events = events;
    }

    /** Returns the ids of the members that are out. */
    public Set<String> step(ObservedState observed, StateBuilder builder) {
        fenceEnded(observed, builder);
        unfenceable.clear();
        Set<String> out = new HashSet<>();
        for (Member member : builder.members()) {
            if (member.state() != Member.State.FENCED) {
                warnIfBusy(observed, member);
                fenceIfSilent(observed, builder, member);
            } else if (isOut(observed, builder, member)) {
                out.add(member.id());
            }
        }
        deniedSince.keySet().removeIf(id -> !builder.isMember(id));
        busy.removeIf(id -> !builder.isMember(id));
        return out;
    }

    /** Forgets the voters that no member can still believe in. */
    public void trimHistory(ObservedState observed, StateBuilder builder) {
        builder.members().stream()
                .mapToLong(member -> oldestPossibleTable(observed, builder, member.id()))
                .min()
                .ifPresent(oldestTableInUse ->
                        builder.advanceOldestTableInUse(oldestTableInUse, observed.instances()::containsKey));
    }

    public Optional<Cause> stallCause() {
        return unfenceable.isEmpty()
                ? Optional.empty()
                : Optional.of(new Cause(
                        "CannotFence",
                        "no answer from " + String.join(", ", unfenceable)
                                + ", and too few nodes answer to take the leases"
                                + " away; restore the network, or delete the hosts or mark them out of service"));
    }

    private void fenceEnded(ObservedState observed, StateBuilder builder) {
        for (String id : List.copyOf(builder.voterRecords().keySet())) {
            VoterRecord voterRecord = builder.voterRecord(id);
            boolean matters = builder.isMember(id) || voterRecord.left() > builder.oldestTableInUse();
            if (matters
                    && !voterRecord.ended()
                    && observed.ended(platform, id, voterRecord.instance(), voterRecord.host())) {
                builder.markEnded(id);
                if (builder.isMember(id) && !builder.fenced(id)) {
                    Instance instance = observed.instances().get(voterRecord.instance());
                    String how = instance == null || instance.problem().isEmpty() ? "" : ": " + instance.problem();
                    fence(builder, builder.member(id), "its process has ended" + how);
                }
            }
        }
    }

    /** A busy node keeps its place for as long as it takes, so users are told once why its keys do not answer. */
    private void warnIfBusy(ObservedState observed, Member member) {
        if (observed.sessions().busyFor(member) < NodeSession.UNREACHABLE_AFTER) {
            busy.remove(member.id());
        } else if (busy.add(member.id())) {
            events.warn(
                    "NodeBusy",
                    member.name() + " has been inside one command or transaction for "
                            + NodeSession.UNREACHABLE_AFTER / SECOND
                            + "s, and other requests wait for it; split that work into smaller requests");
        }
    }

    private void fenceIfSilent(ObservedState observed, StateBuilder builder, Member member) {
        NodeSessions sessions = observed.sessions();
        long silence = sessions.silence(member);
        if (silence < NodeSession.UNREACHABLE_AFTER
                || (silence < SILENCE_IF_LEASED_BY_PEERS
                        && sessions.leasedByPeers(
                                member, builder.base().table().voters().size()))) {
            return;
        }
        Predicate<String> wouldDeny = id -> builder.isMember(id) && sessions.answeredAfter(builder.member(id), member);
        if (lacksMajority(observed, builder, member.id(), wouldDeny)) {
            NodeSession session = sessions.of(member.name());
            fence(
                    builder,
                    member,
                    "it has been silent for " + silence / SECOND + "s"
                            + (session == null ? "" : " (" + session.error() + ")"));
        } else if (silence >= REPORT_STALL_AFTER) {
            unfenceable.add(member.name());
        }
    }

    private void fence(StateBuilder builder, Member member, String why) {
        builder.setState(member.id(), Member.State.FENCED);
        builder.afterStore(() -> {
            events.count(EventRecorder.Count.FENCES, 1);
            events.warn("Fenced", "fenced " + member.name() + ": " + why);
        });
    }

    private boolean isOut(ObservedState observed, StateBuilder builder, Member member) {
        VoterRecord voterRecord = builder.voterRecord(member.id());
        Predicate<String> hasFence = id -> observed.sessions().acknowledgedVersion(id) >= voterRecord.left();
        if (voterRecord.ended() || hasFence.test(member.id())) {
            return true;
        }
        if (!deniedSince.containsKey(member.id()) && lacksMajority(observed, builder, member.id(), hasFence)) {
            // Not the scene's time: after a pause in this step, that is older than the reports.
            deniedSince.put(member.id(), time.nanos());
        }
        Long since = deniedSince.get(member.id());
        if (since == null && observed.sessions().silence(member) >= REPORT_STALL_AFTER) {
            unfenceable.add(member.name());
        }
        return since != null && time.nanos() - since >= Leases.WAIT_OUT.toNanos();
    }

    /** Whether a node lacks a majority in every set of voters that it may believe in. */
    private static boolean lacksMajority(
            ObservedState observed, StateBuilder builder, String id, Predicate<String> denies) {
        long from = oldestPossibleTable(observed, builder, id);
        if (from < builder.base().votersKnownFrom()) {
            return false;
        }
        long until = builder.voterRecord(id).left();
        TreeSet<Long> versions = new TreeSet<>(Set.of(from));
        for (VoterRecord voterRecord : builder.voterRecords().values()) {
            versions.add(voterRecord.joined());
            versions.add(voterRecord.left());
        }
        for (long version : versions.subSet(Math.min(from, until), until)) {
            int voters = 0;
            int granting = 0;
            for (Map.Entry<String, VoterRecord> voter : builder.voterRecords().entrySet()) {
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

    private static long oldestPossibleTable(ObservedState observed, StateBuilder builder, String id) {
        return Math.max(
                Math.max(builder.oldestTableInUse(), builder.voterRecord(id).joined()),
                observed.sessions().acknowledgedVersion(id));
    }
}
