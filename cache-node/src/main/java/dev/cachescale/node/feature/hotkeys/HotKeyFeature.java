package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.FeatureReport;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.Sync;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Hot-key copies as a feature of a node. {@link HotKeyShard} says how the parts work together. */
public final class HotKeyFeature implements Feature {
    private static final int REPORTED_KEYS = 32;

    private final CopyDirectory directory;
    private final List<CopyCounters> counters;

    public HotKeyFeature(NodeContext node) {
        directory = new CopyDirectory(
                node.identity().partitions(), node.shardCount(), node.identity().hashSeed());
        counters = Stream.generate(CopyCounters::new).limit(node.shardCount()).toList();
    }

    @Override
    public ShardFeature attach(ShardContext shard) {
        return new HotKeyShard(shard, directory, counters.get(shard.index()), commands());
    }

    @Override
    public void sync(@Nullable Sync orders, FeatureReport report) {
        report.hotKeys(directory.hotKeys().stream().limit(REPORTED_KEYS).toList());
    }

    @Override
    public List<Metric> metrics() {
        return Stream.of(CopyStatistic.values())
                .map(statistic -> new Metric(
                        statistic.label().replace('_', '.'),
                        statistic == CopyStatistic.COPIES ? Metric.Kind.GAUGE : Metric.Kind.COUNTER,
                        statistic.help(),
                        () -> total(statistic)))
                .toList();
    }

    private CommandGroup commands() {
        return CommandGroup.of(
                "cluster",
                Command.local(
                        "cachescale|hotkeys",
                        2,
                        "List this node's keys that have copies",
                        (session, args, reply) -> hotKeys(reply)),
                Command.local(
                        "cachescale|stats",
                        2,
                        "Get this node's counters of copies",
                        (session, args, reply) -> stats(reply)));
    }

    private void hotKeys(Reply reply) {
        List<HotKey> keys = directory.hotKeys();
        reply.array(keys.size());
        for (HotKey key : keys) {
            reply.map(4);
            reply.pair("key", key.key());
            reply.pair("reads_per_second", key.readsPerSecond());
            reply.pair("writes_per_second", key.writesPerSecond());
            reply.bulk("holders");
            reply.array(key.holders().size());
            key.holders().forEach(reply::bulk);
        }
    }

    private void stats(Reply reply) {
        reply.map(CopyStatistic.values().length);
        for (CopyStatistic statistic : CopyStatistic.values()) {
            reply.pair(statistic.label(), total(statistic));
        }
    }

    private long total(CopyStatistic statistic) {
        return counters.stream().mapToLong(statistic::of).sum();
    }
}
