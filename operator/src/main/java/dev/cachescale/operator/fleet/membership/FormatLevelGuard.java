package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the table's {@link FormatLevel} at the lowest of the members', and decides when a node may join that is older
 * than all of them. An image's level is known only once a node of it runs, so this is also where a change to an older
 * image is held: its first node waits outside the fleet, and so no member is replaced.
 *
 * <p>Members may write data of their level until they have a table that forbids it, so an older node joins in two steps.
 * First the table's level is lowered. Then, once every member has that table and still holds nothing that the node
 * cannot read, the node is admitted. If a write won the race, the change is held and the level goes up again. Each step
 * follows from the stored table and the reports, so a new leader carries on where this one stopped.
 */
public final class FormatLevelGuard {
    private final RateTracker rates;
    private final EventRecorder events;
    private final List<Instance> unwanted = new ArrayList<>();
    private @Nullable Cause held;

    public FormatLevelGuard(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    /** Sets the table's level, and returns those of the candidates that may join with it. */
    List<Member> admissible(ObservedState observed, StateBuilder builder, List<Member> candidates) {
        Cause before = held;
        held = null;
        unwanted.clear();
        List<Member> admitted = new ArrayList<>();
        List<Member> counted = builder.members();
        for (Member candidate : candidates) {
            int level = Objects.requireNonNull(observed.sessions().report(candidate.id()))
                    .formatLevel();
            boolean older = olderThanAllMembers(observed, builder, level);
            Optional<Cause> obstacle = unreadableData(observed, builder, candidate, level)
                    .or(() -> older ? overdrawn(observed, builder, level) : Optional.empty());
            if (obstacle.isPresent()) {
                hold(observed, candidate, obstacle.get());
                continue;
            }
            counted.add(candidate);
            if (!older || membersKeepTo(observed, builder, level)) {
                admitted.add(candidate);
            }
        }
        if (held != null && !held.equals(before)) {
            events.warn("Held", held.message());
        }
        counted.stream()
                .mapToInt(member -> level(observed, builder, member))
                .min()
                .ifPresent(builder::formatLevel);
        return admitted;
    }

    /** Why a change to an older image is held. */
    public Optional<Cause> stallCause() {
        return Optional.ofNullable(held);
    }

    /** Former members that have restarted on an image which can no longer join, and which the spec no longer names. */
    public List<Instance> unwanted() {
        return List.copyOf(unwanted);
    }

    private void hold(ObservedState observed, Member candidate, Cause cause) {
        Instance instance = Objects.requireNonNull(observed.instances().get(candidate.name()));
        if (!observed.pool(instance.name()).revision().equals(instance.revision())) {
            unwanted.add(instance);
        } else if (held == null) {
            held = cause;
        }
    }

    /** Of a member that has not reported, it is known only that it has the stored table's level. */
    private static int level(ObservedState observed, StateBuilder builder, Member member) {
        NodeReport report = observed.sessions().report(member.id());
        return report == null ? builder.base().table().formatLevel() : report.formatLevel();
    }

    /** While no member has reported, a node counts as older unless it is as new as the table and this operator. */
    private static boolean olderThanAllMembers(ObservedState observed, StateBuilder builder, int level) {
        int lowest = reports(observed, builder)
                .mapToInt(NodeReport::formatLevel)
                .min()
                .orElse(Math.max(FormatLevel.CURRENT, builder.formatLevel()));
        return level < lowest && voters(builder).findAny().isPresent();
    }

    private static Optional<Cause> unreadableData(
            ObservedState observed, StateBuilder builder, Member candidate, int level) {
        int needed =
                reports(observed, builder).mapToInt(NodeReport::dataLevel).max().orElse(FormatLevel.BASE);
        return needed <= level
                ? Optional.empty()
                : Optional.of(new Cause(
                        "ImageTooOld",
                        "cannot change to the image of " + candidate.name() + ": it reads format level " + level
                                + ", and the fleet holds data of level " + needed
                                + "; set spec.image to a newer image, or delete the keys that use newer features"));
    }

    /**
     * For a fleet that holds more than its capacity, nodes without an overdraft are a shrink. A fleet that lacks a node
     * takes any, because waiting could cost it more.
     */
    private Optional<Cause> overdrawn(ObservedState observed, StateBuilder builder, int level) {
        List<Member> members = builder.dataMembers();
        Storage storage = observed.spec().storage(builder.progress().backups());
        long[] planned = observed.spec().pools().stream()
                .flatMapToLong(pool -> LongStream.generate(pool.capacity()::memory)
                        .limit(observed.wanted(builder.progress(), pool.name())))
                .map(memory -> memory - shardReserve(members, memory))
                .toArray();
        if (level >= FormatLevel.OVERDRAFT
                || observed.spec().shrinkEvicts()
                || members.size() < planned.length
                || members.stream().anyMatch(observed::stopping)
                || Arrays.stream(rates.sizes(builder.partitions())).sum()
                        <= Arrays.stream(storage.rooms(planned)).sum()) {
            return Optional.empty();
        }
        return Optional.of(new Cause(
                "NoRoom",
                "cannot change to an image of release 0.1.0 yet: the fleet holds more than its capacity, which such nodes"
                        + " cannot; " + (storage.evicts() ? "wait for writes to bring it down, " : "delete keys, ")
                        + Fit.remedy(storage, "spec.nodes")));
    }

    /**
     * Whether the members' reports prove that they hold nothing above the level, and will write nothing above it. Under
     * an open move, data could be on neither end's report; and a fenced node may still write under an earlier table.
     */
    private static boolean membersKeepTo(ObservedState observed, StateBuilder builder, int level) {
        RoutingTable stored = builder.base().table();
        return stored.formatLevel() <= level
                && stored.moves().isEmpty()
                && !builder.anyIn(Member.State.FENCED)
                && voters(builder)
                        .allMatch(member -> observed.sessions().acknowledgedVersion(member.id()) >= stored.version());
    }

    private static long shardReserve(List<Member> members, long memory) {
        return members.stream()
                .mapToLong(member -> Snapshots.shardReserve(member, memory))
                .max()
                .orElse(0);
    }

    private static Stream<NodeReport> reports(ObservedState observed, StateBuilder builder) {
        return voters(builder)
                .map(member -> observed.sessions().report(member.id()))
                .filter(Objects::nonNull);
    }

    private static Stream<Member> voters(StateBuilder builder) {
        return builder.members().stream().filter(member -> member.state() != Member.State.FENCED);
    }
}
