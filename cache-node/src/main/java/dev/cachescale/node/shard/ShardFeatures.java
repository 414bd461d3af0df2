package dev.cachescale.node.shard;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.replication.MoveSource;
import dev.cachescale.node.routing.CallQueue;
import dev.cachescale.node.routing.ReadPath;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.FormatLevel;
import java.util.List;

/** Calls each feature of one shard in turn. */
final class ShardFeatures implements MoveSource.HandoverListener, AutoCloseable {
    private final List<ShardFeature> features;

    ShardFeatures(ShardContext shard, List<Feature> nodeFeatures) {
        features = nodeFeatures.stream().map(feature -> feature.attach(shard)).toList();
        features.forEach(feature -> feature.commands().forEach(shard.dispatcher()::add));
    }

    ReadPath readPath(Session session, CallQueue queue) {
        for (ShardFeature feature : features) {
            ReadPath path = feature.readPath(session, queue);
            if (path != null) {
                return path;
            }
        }
        return ReadPath.OWNER_ONLY;
    }

    int dataLevel() {
        return features.stream().mapToInt(ShardFeature::dataLevel).max().orElse(FormatLevel.BASE);
    }

    void tick() {
        features.forEach(ShardFeature::tick);
    }

    void tableApplied() {
        features.forEach(ShardFeature::tableApplied);
    }

    void tookOver(Partition partition) {
        features.forEach(feature -> feature.tookOver(partition));
    }

    /** Asks all, so that they prepare side by side. */
    @Override
    public boolean prepareHandover(Partition partition) {
        boolean ready = true;
        for (ShardFeature feature : features) {
            ready &= feature.prepareHandover(partition);
        }
        return ready;
    }

    @Override
    public void handOver(Partition partition, Link target) {
        features.forEach(feature -> feature.handOver(partition, target));
    }

    @Override
    public void close() {
        features.forEach(ShardFeature::close);
    }
}
