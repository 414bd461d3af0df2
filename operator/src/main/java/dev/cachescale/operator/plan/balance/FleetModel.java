package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.Backup;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The model that a plan is made on: who owns what, and what that costs. The planners move partitions freely here, and
 * the plan is the difference between the end and the start. Nodes and partitions are indexes into the snapshot.
 */
final class FleetModel {
    /** A partition is heavy if its demand on some axis exceeds this many times the mean partition's. */
    private static final double HEAVY = 2;

    private final Snapshot fleet;
    private final Goal goal;
    private final Axis[] axes;
    private final MemoryConstraint memory;
    private final int[] staying;
    private final int[] origin;
    private final int[] owner;
    private final int[] given;
    private final BitSet[] owned;
    private final double[] size;
    private final double[] heavyLoad;
    private final double[] score;
    private final double[] cost;
    private final double heavySize;

    /** Requires that every partition's owner is among the snapshot's nodes, and that at least one node stays. */
    FleetModel(BalancePolicy policy, Snapshot fleet, boolean fullNodesTrade) {
        int nodes = fleet.nodes().size();
        Map<String, Integer> index = fleet.indexById();
        this.fleet = fleet;
        goal = Goal.of(policy, fleet);
        axes = goal.axes().toArray(Axis[]::new);
        staying = IntStream.range(0, nodes)
                .filter(n -> fleet.nodes().get(n).staying())
                .toArray();
        origin = fleet.partitions().stream()
                .mapToInt(p -> Objects.requireNonNull(index.get(p.route().owner())))
                .toArray();
        owner = origin.clone();
        memory = new MemoryConstraint(fleet, origin, goal.tolerance(), fullNodesTrade);
        given = new int[nodes];
        owned = new BitSet[nodes];
        Arrays.setAll(owned, n -> new BitSet());
        size = new double[origin.length];
        heavyLoad = new double[nodes];
        score = new double[nodes];
        cost = new double[nodes];
        heavySize = HEAVY * staying.length / origin.length;
        for (int p = 0; p < origin.length; p++) {
            for (Axis axis : axes) {
                size[p] = Math.max(size[p], axis.demand(p));
            }
            add(p, origin[p]);
        }
        for (int node : staying) {
            rescore(node);
        }
    }

    Snapshot fleet() {
        return fleet;
    }

    Goal goal() {
        return goal;
    }

    MemoryConstraint memory() {
        return memory;
    }

    NodeView node(int node) {
        return fleet.nodes().get(node);
    }

    /** The nodes that may be given partitions. Callers leave the array as it is. */
    int[] staying() {
        return staying;
    }

    int partitions() {
        return owner.length;
    }

    int owner(int partition) {
        return owner[partition];
    }

    int origin(int partition) {
        return origin[partition];
    }

    /** In ascending order. */
    int[] ownedBy(int node) {
        int[] partitions = new int[owned[node].cardinality()];
        for (int i = 0, p = -1; i < partitions.length; i++) {
            p = owned[node].nextSetBit(p + 1);
            partitions[i] = p;
        }
        return partitions;
    }

    /** The partition's largest demand on any axis. */
    double size(int partition) {
        return size[partition];
    }

    boolean heavy(int partition) {
        return size[partition] > heavySize;
    }

    /** The sum of the sizes of the node's heavy partitions. */
    double heavyLoad(int node) {
        return heavyLoad[node];
    }

    /** The node's fair amount of traffic, or of the only axis. */
    double share(int node) {
        return axes[Math.min(1, axes.length - 1)].fair(node);
    }

    /** The node's highest score on any axis. */
    double score(int node) {
        return score[node];
    }

    /** The node's highest ratio on any axis. */
    double fullness(int node) {
        double highest = 0;
        for (Axis axis : axes) {
            highest = Math.max(highest, axis.ratio(node));
        }
        return highest;
    }

    double cost(int node) {
        return cost[node];
    }

    /** What the cost of the partition's owner would fall by without it. */
    double costSaved(int partition) {
        int node = owner[partition];
        double after = 0;
        for (Axis axis : axes) {
            after += axis.cost(node, -axis.demand(partition));
        }
        return cost[node] - after;
    }

    /** What the node's cost would rise by with the partition. */
    double costAdded(int partition, int node) {
        double after = 0;
        for (Axis axis : axes) {
            after += axis.cost(node, axis.demand(partition));
        }
        return after - cost[node];
    }

    /** Whether the node would stay within its fair amount on every axis with the partition. */
    boolean wants(int partition, int node) {
        for (Axis axis : axes) {
            if (axis.ratio(node, axis.demand(partition)) > 1 + 1e-9) {
                return false;
            }
        }
        return true;
    }

    /** Whether the partition can be moved to the node, leaving aside how full the node ends up. */
    boolean reaches(int partition, int node) {
        if (node == origin[partition]) {
            return true;
        }
        boolean traded =
                memory.tradesFor(partition, node) && node(origin[partition]).staying();
        return (traded || memory.fits(partition, node)) && !building(partition, node);
    }

    /** Whether the partition can be moved to the node, and the node would not end up too full. */
    boolean admits(int partition, int node) {
        return !memory.tooFull(node, memory.bytes(partition)) && reaches(partition, node);
    }

    /** Whether the node has an unfinished backup of the partition, which a move cannot trade places with. */
    boolean building(int partition, int node) {
        for (Backup backup : fleet.partitions().get(partition).route().backups()) {
            if (!backup.inSync() && backup.node().equals(node(node).id())) {
                return true;
            }
        }
        return false;
    }

    /** Whether the node owns a neighbour of the partition, so that the two would be one range of slots. */
    boolean adjoins(int partition, int node) {
        return (partition > 0 && owner[partition - 1] == node)
                || (partition + 1 < owner.length && owner[partition + 1] == node);
    }

    /** Whether the plan takes any partition from the node. */
    boolean gives(int node) {
        return given[node] > 0;
    }

    /** The bytes that the plan sends to these nodes. */
    long movedBytes(IntPredicate targets) {
        return IntStream.range(0, owner.length)
                .filter(p -> owner[p] != origin[p] && targets.test(owner[p]))
                .mapToLong(memory::bytes)
                .sum();
    }

    void move(int partition, int to) {
        int from = owner[partition];
        given[origin[partition]] += (from == origin[partition] ? 1 : 0) - (to == origin[partition] ? 1 : 0);
        owned[from].clear(partition);
        heavyLoad[from] -= heavy(partition) ? size[partition] : 0;
        for (Axis axis : axes) {
            axis.remove(partition, from);
        }
        owner[partition] = to;
        add(partition, to);
        memory.move(partition, origin[partition], from, to);
        rescore(from);
        rescore(to);
    }

    int[] owners() {
        return owner.clone();
    }

    void restore(int[] owners) {
        for (int p = 0; p < owners.length; p++) {
            if (owner[p] != owners[p]) {
                move(p, owners[p]);
            }
        }
    }

    /** The moves that lead from the start to the present model, with the sources alternating. */
    List<PlannedMove> moves() {
        List<List<PlannedMove>> turns = new ArrayList<>();
        int[] turn = new int[owned.length];
        for (int p = 0; p < owner.length; p++) {
            if (owner[p] != origin[p]) {
                if (turn[origin[p]] == turns.size()) {
                    turns.add(new ArrayList<>());
                }
                turns.get(turn[origin[p]]++)
                        .add(new PlannedMove(
                                p,
                                node(origin[p]).id(),
                                node(owner[p]).id(),
                                memory.bytes(p),
                                mayEvict(p),
                                waitsForRoom(p)));
            }
        }
        return turns.stream().flatMap(List::stream).toList();
    }

    /**
     * Whether the target may evict for the move. Clients keep filling a cache, so room that the plan saw may be gone
     * when the move opens.
     */
    private boolean mayEvict(int partition) {
        NodeView source = node(origin[partition]);
        return fleet.storage().evicts()
                && switch (source.role()) {
                    case MUST_LEAVE -> true;
                    case LEAVING, STOPPING -> false;
                    case STAYING -> source.evicting() || memory.trades(owner[partition]);
                };
    }

    private boolean waitsForRoom(int partition) {
        return node(origin[partition]).staying()
                && memory.trades(owner[partition])
                && memory.overbooked(owner[partition]);
    }

    private void add(int partition, int node) {
        owned[node].set(partition);
        heavyLoad[node] += heavy(partition) ? size[partition] : 0;
        for (Axis axis : axes) {
            axis.add(partition, node);
        }
    }

    private void rescore(int node) {
        score[node] = 0;
        cost[node] = 0;
        for (Axis axis : axes) {
            score[node] = Math.max(score[node], axis.score(node, 0));
            cost[node] += axis.cost(node, 0);
        }
    }
}
