package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** One shard's {@link Channel}s: one for each link that it has used, and one to itself. */
final class Channels {
    private final ShardContext shard;
    private final BiConsumer<Channel, Message> receiver;
    private final Channel self;
    private final Map<Link, Channel> byLink = new HashMap<>();

    Channels(ShardContext shard, BiConsumer<Channel, Message> receiver) {
        this.shard = shard;
        this.receiver = receiver;
        self = new Channel(null, true, receiver);
    }

    /** The channel over a link; with none, that to this shard. */
    Channel over(@Nullable Link link) {
        return link == null
                ? self
                : byLink.computeIfAbsent(
                        link,
                        unused -> new Channel(
                                link, link.peer().equals(shard.node().id()), receiver));
    }

    /** The channel to the shard that has a partition on a node; null if that node is no member. */
    @Nullable
    Channel to(String node, int partition) {
        Link link = shard.links().to(node, partition);
        return link != null || node.equals(shard.node().id()) ? over(link) : null;
    }

    /** The channels to every shard of the fleet, this one included. */
    List<Channel> all() {
        List<Channel> all = new ArrayList<>();
        addShards(all, shard.node().id(), shard.node().shardCount());
        for (Member member : shard.partitions().table().members().values()) {
            if (!member.id().equals(shard.node().id())) {
                addShards(all, member.id(), member.shards());
            }
        }
        return all;
    }

    void dropClosed() {
        byLink.keySet().removeIf(Link::closed);
    }

    private void addShards(List<Channel> all, String node, int shards) {
        for (int index = 0; index < shards; index++) {
            Channel channel = to(node, index);
            if (channel != null) {
                all.add(channel);
            }
        }
    }
}
