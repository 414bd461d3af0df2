package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.spi.ShardFeature;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Tracking as a feature of a node. {@link TrackingShard} says how it works. */
public final class TrackingFeature implements Feature {
    private final Limits limits;
    private final List<TrackingCounters> counters;

    public TrackingFeature(NodeContext node) {
        limits = Limits.ofShard(node.shardCount());
        counters =
                Stream.generate(TrackingCounters::new).limit(node.shardCount()).toList();
    }

    @Override
    public ShardFeature attach(ShardContext shard) {
        return new TrackingShard(shard, limits, counters.get(shard.index()));
    }

    @Override
    public List<Metric> metrics() {
        return List.of(
                Metric.gauge("tracking.clients", "Connections with tracking on", total(each -> each.clients))
                        .inInfo("Clients", "tracking_clients"),
                Metric.gauge("tracking.keys", "Keys that this node's clients track", total(each -> each.keys))
                        .inInfo("Stats", "tracking_total_keys"),
                Metric.gauge("tracking.items", "Pairs of a tracked key and a client", total(each -> each.items))
                        .inInfo("Stats", "tracking_total_items"),
                Metric.gauge(
                                "tracking.prefixes",
                                "Prefixes that this node's clients track",
                                total(each -> each.prefixes))
                        .inInfo("Stats", "tracking_total_prefixes"),
                Metric.gauge(
                        "tracking.owned.keys",
                        "This node's keys that any client tracks",
                        total(each -> each.ownedKeys)),
                Metric.gauge("tracking.heap.bytes", "Heap of tracked keys and prefixes", total(each -> each.heapBytes)),
                Metric.gauge(
                        "tracking.doubted.links",
                        "Links to shards that cannot report their changes now",
                        total(each -> each.doubtedShards)),
                Metric.counter(
                        "tracking.invalidations", "Keys named in invalidations", total(each -> each.invalidations)),
                Metric.counter(
                        "tracking.flushes", "Invalidations of a client's whole cache", total(each -> each.flushes)),
                Metric.counter(
                        "tracking.evictions",
                        "Keys invalidated because a table was full",
                        total(each -> each.evictions)));
    }

    private LongSupplier total(ToLongFunction<TrackingCounters> figure) {
        return () -> counters.stream().mapToLong(figure).sum();
    }
}
