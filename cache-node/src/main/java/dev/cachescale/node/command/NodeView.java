package dev.cachescale.node.command;

import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import org.jspecify.annotations.Nullable;

/** What commands may know of the node around them. Called on a shard's thread. */
public interface NodeView {
    /** This node's id in the routing table. */
    String id();

    /** {@code capacity.memory}, in bytes. */
    long memory();

    /**
     * The current settings. Called for each request of a connection that gave no password, so it must be as cheap as a
     * field read.
     */
    NodeSettings settings();

    RoutingTable table();

    /** The id of a partition's owner as requests are routed now, which is ahead of the table after a handover. */
    @Nullable
    String owner(int partition);

    /** Whether to send cluster-aware clients here: the node has its lease and a table. */
    boolean serving();

    /** Collects the node's figures. Only {@code INFO} and {@code CONFIG} call it, so it need not be fast. */
    Stats stats();

    /**
     * The whole node's figures.
     *
     * @param keys in the partitions that it owns
     * @param outputBytes to clients and peers
     * @param forwardedCommands sent on to other nodes
     */
    record Stats(
            int plainPort,
            int clusterPort,
            long uptimeMillis,
            long usedMemory,
            long keys,
            long expiringKeys,
            long connections,
            long maxConnections,
            long connectionsReceived,
            long connectionsRejected,
            long commands,
            long forwardedCommands,
            long inputBytes,
            long outputBytes,
            long hits,
            long misses,
            long evictions,
            long expirations) {}
}
