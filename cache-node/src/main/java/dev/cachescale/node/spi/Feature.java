package dev.cachescale.node.spi;

import dev.cachescale.node.context.ResourceUse;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.protocol.Sync;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The part of a feature that a node's shards share. Any thread may call it. */
public interface Feature extends AutoCloseable {
    /** Makes the feature's part for one shard, which registers its frame handlers with the shard's links. */
    ShardFeature attach(ShardContext shard);

    /**
     * Takes the operator's orders for the feature, and adds its section to the node's report.
     *
     * @param orders null if the call was for another node, or from a deposed leader
     */
    default void sync(@Nullable Sync orders, FeatureReport report) {}

    default ResourceUse use() {
        return ResourceUse.NONE;
    }

    default List<Metric> metrics() {
        return List.of();
    }

    /** Called after every shard has closed. */
    @Override
    default void close() {}
}
