package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.Backup;
import java.util.BitSet;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Tracks whether a partition fits in a node's memory. Moves run side by side and finish in any order, so what arrives
 * must fit beside all that the node held at the start: room that another move will free is not counted on.
 *
 * <p>The exception is a <em>trade</em>, in which full nodes exchange partitions. {@link Trades} puts those moves in
 * order.
 */
final class MemoryConstraint {
    /** How full rebalancing may make a node while the fleet as a whole is emptier. */
    private static final double COMFORTABLE = 0.9;

    /** A node that is this full can take a partition only by trading. */
    private static final double FULL = 0.98;

    /** The fraction by which a full node may exceed its room after a trade. Its overdraft covers that. */
    private static final double SLACK = 0.01;

    private final Snapshot fleet;
    private final long[] bytes;
    private final long[] room;
    private final long[] ownedAtStart;
    private final long[] freeAtStart;
    private final long[] owned;
    private final long[] arriving;
    private final long[] copying;
    private final boolean[] trades;
    private final double ceiling;
    /**
     * The fraction of each node's memory to leave free. Zero without backups, where {@link #ceiling} already leaves
     * some.
     */
    private final double headroom;

    /** Which partitions start on a node without an overdraft. */
    private final BitSet onOlderNode = new BitSet();

    private final long largest;

    private boolean overdrawn;

    /** With {@code fullNodesTrade}, a node that is full trades even if it has not been evicting. */
    MemoryConstraint(Snapshot fleet, int[] owners, double tolerance, boolean fullNodesTrade) {
        int nodes = fleet.nodes().size();
        this.fleet = fleet;
        bytes = fleet.partitions().stream().mapToLong(PartitionView::bytes).toArray();
        room = fleet.rooms();
        largest = fleet.largestPartition();
        headroom = fleet.storage().backups() ? fleet.headroom() : 0;
        freeAtStart = new long[nodes];
        owned = new long[nodes];
        arriving = new long[nodes];
        copying = new long[nodes];
        trades = new boolean[nodes];
        for (int p = 0; p < owners.length; p++) {
            owned[owners[p]] += bytes[p];
            onOlderNode.set(p, !fleet.nodes().get(owners[p]).hasOverdraft());
        }
        ownedAtStart = owned.clone();
        Map<String, Long> held = fleet.bytesByNode();
        // The moves of a scale-in must find the room that they were promised.
        boolean mayTrade = fleet.storage().evicts()
                && fleet.nodes().stream().noneMatch(node -> node.role() == NodeView.Role.LEAVING);
        double stayingRoom = 0;
        for (int n = 0; n < nodes; n++) {
            NodeView node = fleet.nodes().get(n);

            freeAtStart[n] = node.capacity().memory() - held.getOrDefault(node.id(), 0L);
            trades[n] = mayTrade
                    && node.hasOverdraft()
                    && (node.evicting() || (fullNodesTrade && owned[n] >= FULL * room[n]));
            stayingRoom += room[n];
        }
        ceiling = Math.max(COMFORTABLE, Math.min(1, fleet.storedBytes() / stayingRoom * (1 + tolerance)));
    }

    long bytes(int partition) {
        return bytes[partition];
    }

    /** Whether {@link #free} and {@link #fits} count on the nodes' overdraft from now on. */
    void overdraw(boolean on) {
        overdrawn = on;
    }

    /** The bytes that the node can still take in, of partitions that it does not already back up. */
    long free(int node) {
        long keptFree = (long) (headroom * fleet.nodes().get(node).capacity().memory());
        return Math.min(freeToOwn(node), freeAtStart[node] - copying[node] + (overdrawn ? overdraft(node) : -keptFree));
    }

    /** Whether the node can take the partition in and evict nothing. */
    boolean fits(int partition, int node) {
        return bytes[partition] <= Math.max(0, free(node) - countedTwice(partition, node))
                || (bytes[partition] <= freeToOwn(node) && backsUp(partition, node));
    }

    /** Whether the node is full, and can take the partition in a trade: as its first move, it would evict nothing. */
    boolean tradesFor(int partition, int node) {
        return trades[node] && (bytes[partition] <= freeAtStart[node] + overdraft(node) || backsUp(partition, node));
    }

    boolean trades(int node) {
        return trades[node];
    }

    /** The number of nodes that trade. */
    long trading() {
        return IntStream.range(0, trades.length).filter(this::trades).count();
    }

    /** Whether more is copied to the node than it has free before it gives anything away. */
    boolean overbooked(int node) {
        return copying[node] > Math.max(0, freeAtStart[node]);
    }

    /** Whether a rebalance would leave the node too full if it owned so many bytes more. */
    boolean tooFull(int node, long more) {
        double limit = room[node] * (trades[node] ? 1 + SLACK : ceiling);
        return owned[node] + more > Math.max(limit, (double) ownedAtStart[node]);
    }

    void move(int partition, int origin, int from, int to) {
        owned[from] -= bytes[partition];
        owned[to] += bytes[partition];
        if (from != origin) {
            arrive(partition, from, -bytes[partition]);
        }
        if (to != origin) {
            arrive(partition, to, bytes[partition]);
        }
    }

    /**
     * Between two nodes of release 0.1.0, the receiver counts a part of a partition twice while it arrives. A plan leaves
     * room for that, unless it is short of room.
     */
    private long countedTwice(int partition, int node) {
        return !overdrawn
                        && onOlderNode.get(partition)
                        && !fleet.nodes().get(node).hasOverdraft()
                ? largest
                : 0;
    }

    private long freeToOwn(int node) {
        return room[node] - ownedAtStart[node] - arriving[node] + (overdrawn ? overdraft(node) : 0);
    }

    private long overdraft(int node) {
        return fleet.nodes().get(node).overdraft();
    }

    private void arrive(int partition, int node, long change) {
        arriving[node] += change;
        copying[node] += backsUp(partition, node) ? 0 : change;
    }

    boolean backsUp(int partition, int node) {
        for (Backup backup : fleet.partitions().get(partition).route().backups()) {
            if (backup.node().equals(fleet.nodes().get(node).id())) {
                return true;
            }
        }
        return false;
    }
}
