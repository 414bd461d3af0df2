package dev.cachescale.operator.fleet.model;

import dev.cachescale.protocol.Usage;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A fleet at one moment, for the console, metrics and terminals. Nodes' rates cover the last two seconds or so.
 *
 * @param stable whether no move is open or planned and every backup is built
 * @param partitions indexed by partition; empty until the fleet has formed. Measured every few seconds.
 * @param curve the fleet's estimated hit ratio by total memory; empty unless it is sized by hit ratio
 * @param hotKeys the most read of all nodes' hot keys, hottest first
 * @param decisions the latest hundred, oldest first
 * @param foci of the spatial cache; empty without one
 */
public record FleetOverview(
        Instant time,
        FleetStatus status,
        boolean stable,
        List<Node> nodes,
        List<Partition> partitions,
        List<Move> moves,
        List<CurvePoint> curve,
        List<HotKey> hotKeys,
        List<Decision> decisions,
        Totals totals,
        List<Focus> foci) {

    /** A node's state, as the console shows it. */
    public enum State {
        STARTING,
        ACTIVE,
        SILENT,
        LEAVING,
        RETIRING,
        FENCED
    }

    /**
     * A member, or an instance that has not joined yet or has left.
     *
     * @param network its capacity in bytes a second
     * @param cores its CPU capacity
     * @param usage the totals of its latest report; null before the first
     */
    public record Node(
            String name,
            String pool,
            String host,
            String site,
            State state,
            int partitions,
            int backups,
            long network,
            double cores,
            double bytesPerSecond,
            double commandsPerSecond,
            double coresUsed,
            @Nullable Usage usage) {}

    /** A partition, with its owner's name. */
    public record Partition(String owner, long bytes, long keys, double bytesPerSecond) {}

    /** An open move, between nodes' names. */
    public record Move(int partition, String source, String target, long bytesCopied) {}

    /**
     * A node's focus, under its name. Its neighbours in the triangulation are indexes into {@link FleetOverview#foci}.
     */
    public record Focus(String node, double x, double y, List<Integer> neighbours) {}

    /**
     * A key that has copies.
     *
     * @param key the key's name, which is untrusted text
     * @param owner a node's name
     * @param holders the names of the nodes that have a copy
     */
    public record HotKey(
            String key, String owner, double readsPerSecond, double writesPerSecond, List<String> holders) {}

    public record CurvePoint(long memory, double hitRatio) {}

    /** Counted since this operator began to run the fleet. */
    public record Totals(long movesDone, long movesFailed, long fences, long partitionsLost, long tableWrites) {}
}
