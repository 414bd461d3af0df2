package dev.cachescale.protocol;

import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A node's answer to a {@link Sync}.
 *
 * @param name its pod or local process, since another node of the fleet may answer at an old address
 * @param term the highest term that it has heard of
 * @param tableVersion the table that every shard had applied before {@code transfers} were read
 * @param clockNanos its monotonic clock: the time of the counters, and its request for a lease
 * @param leased whether it holds a lease
 * @param stopping whether it was told to exit, and waits to be emptied
 * @param retired whether it has closed its client connections for good, so that it can be removed and stopped
 * @param heardFrom the peers that asked it for a lease within the last three seconds, as those do that miss the operator
 * @param transfers its part in each move and unfinished or failed backup that its table lists
 * @param loads the partitions that it owns; empty unless asked for
 * @param hotKeys the keys that it owns and has placed copies of, the most read first
 * @param spatial null without a spatial cache
 * @param busy whether a shard is inside a long command. {@code tableVersion} and {@code transfers} then rest on what
 *     that shard last said, and there are no loads.
 * @param formatLevel the {@link FormatLevel} of its image
 * @param dataLevel the highest {@link FormatLevel} of the data that it holds, read after {@code tableVersion} was applied
 */
public record NodeReport(
        String clusterUid,
        String nodeId,
        String name,
        long term,
        long tableVersion,
        long clockNanos,
        int shards,
        boolean leased,
        boolean stopping,
        boolean retired,
        List<String> heardFrom,
        Usage usage,
        List<Transfer> transfers,
        List<PartitionLoad> loads,
        @Nullable MissRatioCurve curve,
        @Nullable RoutingTable table,
        List<HotKey> hotKeys,
        @Nullable SpatialReport spatial,
        boolean busy,
        int formatLevel,
        int dataLevel) {

    public NodeReport {
        hotKeys = Objects.requireNonNullElse(hotKeys, List.of());
    }
}
