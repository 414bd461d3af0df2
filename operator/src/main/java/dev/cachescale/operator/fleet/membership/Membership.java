package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.NodeSessions;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.balance.OwnerAssigner;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Versions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Takes a node through the routing table: admits it, retires it once it is empty, and removes it once it has retired.
 */
public final class Membership {
    /** A new fleet waits this long after its first node for the others, and then forms without them. */
    private static final long WAIT_FOR_STRAGGLERS = 15 * SECOND;

    private final RateTracker rates;
    private final FormatLevelGuard levels;
    private final EventRecorder events;
    private long firstCandidateAt = Long.MAX_VALUE;

    public Membership(RateTracker rates, FormatLevelGuard levels, EventRecorder events) {
        this.levels = levels;
        this.rates = rates;
        this.events = events;
    }

    /** Whether a node has never been in a table. No id is admitted twice. */
    public static boolean isNew(NodeReport report, Map<String, VoterRecord> voterRecords) {
        return report.tableVersion() == Versions.NONE && !voterRecords.containsKey(report.nodeId());
    }

    /** Admits the new nodes that have their settings, and forms the fleet if it has no table yet. */
    public void admit(ObservedState observed, StateBuilder builder, Consumer<Instance> onJoined) {
        List<Member> candidates = candidates(observed, builder);
        if (!builder.formed() && (candidates.isEmpty() || !readyToForm(observed, builder, candidates.size()))) {
            return;
        }
        for (Member member : levels.admissible(observed, builder, candidates)) {
            builder.admit(member);
            Instance instance = observed.instances().get(member.name());
            if (instance != null) {
                builder.afterStore(() -> onJoined.accept(instance));
            }
        }
        if (!builder.formed()) {
            var nodes = Snapshots.of(rates, observed, builder).nodes();
            builder.assignFirstOwners(
                    OwnerAssigner.initial(nodes, observed.spec().partitions()));
            builder.afterStore(() -> events.info(
                    "Formed",
                    "shared " + Humanize.count(observed.spec().partitions(), "partition") + " among "
                            + Humanize.count(nodes.size(), "node") + " by capacity"));
        }
    }

    /** Retires the leaving members that hold nothing, and removes those that have retired. */
    public void dismiss(ObservedState observed, StateBuilder builder) {
        Set<String> occupied = builder.anyIn(Member.State.LEAVING) ? builder.membersInUse() : Set.of();
        for (Member member : builder.members()) {
            NodeReport report = observed.sessions().report(member.id());
            if (member.state() == Member.State.LEAVING && !occupied.contains(member.id())) {
                builder.setState(member.id(), Member.State.RETIRING);
            } else if (member.state() == Member.State.RETIRING && report != null && report.retired()) {
                builder.remove(member.id());
            }
        }
    }

    /**
     * Whether every reachable voter has the table of version {@code left}, and so sends a former member nothing more.
     */
    public static boolean forgotten(ObservedState observed, FleetState state, long left) {
        NodeSessions sessions = observed.sessions();
        return state.table().voters().stream()
                .allMatch(member -> sessions.acknowledgedVersion(member.id()) >= left
                        || sessions.silence(member) >= NodeSession.UNREACHABLE_AFTER);
    }

    private static List<Member> candidates(ObservedState observed, StateBuilder builder) {
        List<Member> candidates = new ArrayList<>();
        for (NodeSession session : observed.sessions().all()) {
            NodeReport report = session.report();
            Instance instance = observed.instances().get(session.name());
            if (report == null
                    || instance == null
                    || !isNew(report, builder.voterRecords())
                    || report.stopping()
                    || instance.deleting()
                    || session.settings() == null
                    || session.silence(observed.now()) >= SECOND) {
                continue;
            }
            if (observed.spec().whyOutdated(instance).isEmpty()
                    || instancesThatJoined(builder).contains(instance.name())) {
                candidates.add(new Member(
                        report.nodeId(),
                        instance.name(),
                        session.endpoint(),
                        report.shards(),
                        instance.host(),
                        instance.site(),
                        Member.State.ACTIVE));
            }
        }
        return candidates;
    }

    /**
     * The names of the instances that have had a member. A node that restarts in one is admitted even if the instance
     * is outdated, because its replacement may never start.
     */
    static Set<String> instancesThatJoined(StateBuilder builder) {
        Set<String> names = new HashSet<>();
        builder.voterRecords().values().forEach(voterRecord -> names.add(voterRecord.instance()));
        return names;
    }

    private boolean readyToForm(ObservedState observed, StateBuilder builder, int candidates) {
        firstCandidateAt = Math.min(firstCandidateAt, observed.now());
        int wanted = observed.spec().pools().stream()
                .mapToInt(builder.progress()::wanted)
                .sum();
        return (builder.progress().mainNodes() > 0 && candidates >= wanted)
                || observed.now() - firstCandidateAt >= WAIT_FOR_STRAGGLERS;
    }
}
