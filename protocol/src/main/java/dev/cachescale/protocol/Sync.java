package dev.cachescale.protocol;

import dev.cachescale.protocol.spatial.SpatialOrder;
import org.jspecify.annotations.Nullable;

/**
 * The operator's one call to a node, as JSON to {@code POST /sync}. The node applies it on every shard and then
 * answers with a {@link NodeReport}. It is idempotent. A call that names another fleet or node, or an older term,
 * changes nothing and still gets a report, so the caller must check whose report it is. Readers ignore unknown fields.
 *
 * @param nodeId empty to ask who is there
 * @param table null when the node has the newest
 * @param settings null when the node has them; they must come with or before the first table
 * @param grant null when the operator does not renew the node's lease
 * @param wantLoads asks for {@link NodeReport#loads} and {@link NodeReport#curve}
 * @param wantTable asks for {@link NodeReport#table}, to rebuild a lost one
 * @param spatial null for a node without a spatial cache
 * @param quota comes with each grant. A grant without one leaves the node the share that its settings imply.
 * @param fleetDeleted says that the whole fleet goes, so that a node which is told to stop need not wait to be emptied.
 *     It holds for any node of the fleet, whatever the id and the term.
 */
public record Sync(
        String clusterUid,
        String nodeId,
        long term,
        @Nullable RoutingTable table,
        @Nullable NodeSettings settings,
        @Nullable Grant grant,
        boolean wantLoads,
        boolean wantTable,
        @Nullable SpatialOrder spatial,
        @Nullable Quota quota,
        boolean fleetDeleted) {

    public static final String PATH = "/sync";

    /**
     * A lease from the operator.
     *
     * @param askedAt the {@link NodeReport#clockNanos} of an earlier report of this node
     * @param nanos at most {@link Leases#LENGTH}, and never more than is left of the operator's own leadership
     */
    public record Grant(long askedAt, long nanos) {}

    /** For a fleet that lives on. */
    public Sync(
            String clusterUid,
            String nodeId,
            long term,
            @Nullable RoutingTable table,
            @Nullable NodeSettings settings,
            @Nullable Grant grant,
            boolean wantLoads,
            boolean wantTable,
            @Nullable SpatialOrder spatial,
            @Nullable Quota quota) {
        this(clusterUid, nodeId, term, table, settings, grant, wantLoads, wantTable, spatial, quota, false);
    }

    /** With no spatial order and no quota. */
    public Sync(
            String clusterUid,
            String nodeId,
            long term,
            @Nullable RoutingTable table,
            @Nullable NodeSettings settings,
            @Nullable Grant grant,
            boolean wantLoads,
            boolean wantTable) {
        this(clusterUid, nodeId, term, table, settings, grant, wantLoads, wantTable, null, null);
    }

    /** Names no node, so that one which predates {@link #fleetDeleted} does not take it for a sign of an operator. */
    public static Sync deleted(String clusterUid) {
        return new Sync(clusterUid, "", 0, null, null, null, false, false, null, null, true);
    }

    public static Sync identify(String clusterUid) {
        return new Sync(clusterUid, "", 0, null, null, null, false, false);
    }
}
