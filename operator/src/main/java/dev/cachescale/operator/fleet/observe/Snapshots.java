package dev.cachescale.operator.fleet.observe;

import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/** Builds the {@link Snapshot}s that plans start from, out of the table being edited and the measured rates. */
public final class Snapshots {
    /** Reported sizes are rounded down, and an index needs a moment's extra room to grow. */
    private static final long OLDER_NODE_MARGIN = 4 << 10;

    private Snapshots() {}

    /** The fleet after its open moves, with every member staying, over the spec's window. */
    public static Snapshot of(RateTracker rates, ObservedState observed, StateBuilder builder) {
        return of(rates, observed, builder, Map.of(), observed.spec().window());
    }

    /**
     * The fleet after its open moves.
     *
     * @param roles by member id; a member without one stays
     */
    public static Snapshot of(
            RateTracker rates, ObservedState observed, StateBuilder builder, Map<String, Role> roles, Duration window) {
        return build(rates, observed, builder, roles, window, p -> {
            Move move = builder.moveOf(p);
            return move == null ? builder.route(p) : builder.route(p).after(move);
        });
    }

    /** The fleet with each partition at its present owner, for decisions that may withdraw or wait for open moves. */
    public static Snapshot beforeOpenMoves(
            RateTracker rates, ObservedState observed, StateBuilder builder, Map<String, Role> roles) {
        return build(rates, observed, builder, roles, observed.spec().window(), builder::route);
    }

    private static Snapshot build(
            RateTracker rates,
            ObservedState observed,
            StateBuilder builder,
            Map<String, Role> roles,
            Duration window,
            IntFunction<Route> routes) {
        List<NodeView> nodes = new ArrayList<>();
        for (Member member : builder.dataMembers()) {
            NodeReport report = observed.sessions().report(member.id());
            boolean hasOverdraft =
                    (report == null ? builder.formatLevel() : report.formatLevel()) >= FormatLevel.OVERDRAFT;
            Capacity capacity = rates.capacity(observed, member);
            nodes.add(new NodeView(
                    member.id(),
                    member.name(),
                    observed.poolName(member.name()),
                    builder.formatLevel() >= FormatLevel.OVERDRAFT ? capacity : usable(capacity, member, hasOverdraft),
                    member.host(),
                    member.site(),
                    roles.getOrDefault(member.id(), Role.STAYING),
                    observed.sessions().responsive(member) ? rates.load(member.id(), window.toNanos()) : null,
                    hasOverdraft));
        }

        List<PartitionView> partitions = new ArrayList<>(builder.partitions());
        for (int p = 0; p < builder.partitions(); p++) {
            RateTracker.PartitionStats last = rates.partition(p);
            partitions.add(new PartitionView(routes.apply(p), last.bytes(), last.traffic(), last.operations()));
        }
        return new Snapshot(
                nodes, partitions, observed.spec().storage(builder.progress().backups()), window);
    }

    /** A node with several shards keeps a 256th of its memory for them to borrow. */
    public static long shardReserve(Member member, long memory) {
        return member.shards() == 1 ? 0 : memory / 256;
    }

    /** What plans may fill while some node has no overdraft to absorb their errors. */
    private static Capacity usable(Capacity capacity, Member member, boolean hasOverdraft) {
        long reserve = shardReserve(member, capacity.memory()) + (hasOverdraft ? 0 : OLDER_NODE_MARGIN);
        return new Capacity(capacity.memory() - reserve, capacity.network(), capacity.cpu());
    }
}
