package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;

/** Pub/sub and keyspace events. {@link Directory} explains the design. */
public final class PubSubFeature implements Feature {
    static final int FORMAT_LEVEL = FormatLevel.DATABASES_AND_COLLECTIONS;

    private final NodeContext node;
    private final Directory directory;
    private final MessageCounters counters = new MessageCounters();

    public PubSubFeature(NodeContext node) {
        this.node = node;
        directory = new Directory(node.id(), node.shardCount());
    }

    /** Whether every member of a table has this feature. */
    static boolean allowedBy(RoutingTable table) {
        return table.formatLevel() >= FORMAT_LEVEL;
    }

    @Override
    public ShardFeature attach(ShardContext shard) {
        return new PubSubShard(shard, directory, counters);
    }

    @Override
    public List<Metric> metrics() {
        return List.of(
                Metric.gauge(
                                "pubsub.channels",
                                "Channels with a subscriber on this node",
                                () -> directory.ownTopics(Kind.CHANNEL))
                        .inInfo("Stats", "pubsub_channels"),
                Metric.gauge(
                                "pubsub.patterns",
                                "Patterns with a subscriber on this node",
                                () -> directory.ownTopics(Kind.PATTERN))
                        .inInfo("Stats", "pubsub_patterns"),
                Metric.gauge(
                                "pubsub.shard.channels",
                                "Shard channels with a subscriber on this node",
                                () -> directory.ownTopics(Kind.SHARD_CHANNEL))
                        .inInfo("Stats", "pubsubshard_channels"),
                Metric.gauge(
                        "pubsub.subscriptions", "Subscriptions of this node's connections", directory::subscriptions),
                Metric.gauge(
                        "pubsub.directory.bytes",
                        "Heap counted for the fleet's channels and patterns",
                        directory::bytes),
                Metric.gauge(
                        "pubsub.unlisted.shards",
                        "Peers' shards whose subscriptions this node lacks",
                        () -> directory.unlisted().size()),
                Metric.counter(
                        "pubsub.messages.delivered",
                        "Messages queued for this node's subscribers",
                        counters.delivered::sum),
                Metric.counter(
                        "pubsub.messages.forwarded",
                        "Messages sent to other shards and nodes",
                        counters.forwarded::sum),
                Metric.counter(
                        "pubsub.messages.dropped",
                        "Messages for which a link or the buffers had no room",
                        counters.dropped::sum),
                Metric.gauge("unread.push.bytes", "Pushes that clients have not read", node.buffers()::unreadPushes));
    }
}
