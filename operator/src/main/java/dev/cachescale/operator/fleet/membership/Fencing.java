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
 * Decides which members to fence, and when a fenced member is <em>out</em>: certain to serve no more, so that its
 * partitions can be given away.
 *
 * <p>A <em>fence</em> is a table that marks a member as fenced. The operator gives that member no more leases, and
 * neither does any peer that has the table. A <em>voter</em> is a member that is not fenced; a majority of voters can
 * grant a lease without the operator.
 *
 * <p>A fenced node is out at once if its process has ended, or if it has acknowledged its own fence. Otherwise it may
 * live on leases from its peers, whose majority it counts by whichever table it last saw. So in every set of voters
 * since the table that it is known to have, so many must have ended or acknowledged the fence that the rest are no
 * majority. From that moment the longest lease is waited out. The wait is not stored: a new leader waits again.
 *
 * <p>A fence is final and, without backups, loses data. So a silent node is fenced only when the nodes that answer are
 * enough to deny it a majority. That also protects a fleet when it is the operator that is cut off.
 */
public final class Fencing {

    /**
     * The silence allowed to a node that still gets leases from its peers. It serves correctly, but cannot be managed.
     */
    private static final long SILENCE_IF_LEASED_BY_PEERS = 120 * SECOND;

    private static final long REPORT_STALL_AFTER = 15 * SECOND;

    private final Platform platform;
    private final EventRecorder events;
    private final Time time;

    /** When each fenced member was found to lack a majority, by its id. Its last lease is waited out from then. */
    private final Map<String, Long> deniedSince = new HashMap<>();

    /** The names of the silent members that too few nodes answer to fence. */
    private final Set<String> unfenceable = new TreeSet<>();

    private final Set<String> busy = new HashSet<>();

    public Fencing(Platform platform, EventRecorder events, Time time) {
        this.time = time;
        this.platform = platform;
        this.events = events;
    }

    /** Fences the members that have ended or fallen silent, and returns the ids of those that are out. */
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

    /** Forgets the former voters that no member can still be counting. */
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

    /** A busy node is never fenced, however long it takes, so users are told once why its keys do not answer. */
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
            // Not the observation's time: if the operator paused in this step, that is earlier than the reports.
            deniedSince.put(member.id(), time.nanos());
        }
        Long since = deniedSince.get(member.id());
        if (since == null && observed.sessions().silence(member) >= REPORT_STALL_AFTER) {
            unfenceable.add(member.name());
        }
        return since != null && time.nanos() - since >= Leases.WAIT_OUT.toNanos();
    }

    /**
     * Whether a node lacks a majority in every set of voters that it may be counting by.
     *
     * @param denies whether a voter, by its id, refuses the node a lease
     */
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

    /** The version of the oldest table that a node may still have. */
    private static long oldestPossibleTable(ObservedState observed, StateBuilder builder, String id) {
        return Math.max(
                Math.max(builder.oldestTableInUse(), builder.voterRecord(id).joined()),
                observed.sessions().acknowledgedVersion(id));
    }
}
