package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.command.Glob;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Takes other nodes' announcements into the {@link Directory}, and asks for those that it lacks. Shard i of a peer always
 * talks to this node's shard i modulo their number, so its frames stay in order.
 */
final class PeerSubscriptions {
    private final ShardContext shard;
    private final Directory directory;
    private final Runnable onListed;

    /** The positions that are not yet confirmed, because another shard of this node has yet to learn of the peer. */
    private final Map<FleetShard, Long> unconfirmed = new LinkedHashMap<>();

    private final DeferredTask confirmation = new DeferredTask() {
        @Override
        protected void run() {
            confirm();
        }
    };

    PeerSubscriptions(ShardContext shard, Directory directory, Runnable onListed) {
        this.shard = shard;
        this.directory = directory;
        this.onListed = onListed;
        on(FrameType.SUBSCRIBERS, this::update);
        on(FrameType.SUBSCRIBERS_LISTED, this::listed);
        on(FrameType.SUBSCRIBERS_RESET, this::reset);
    }

    private interface Handler {
        void handle(FleetShard from, Frame frame);
    }

    /** Asks the unlisted shards for their subscriptions, and sends the confirmations that are due. */
    void advance() {
        for (FleetShard peer : directory.unlisted()) {
            Link link = peer.index % shard.node().shardCount() == shard.index() ? linkTo(peer) : null;
            long request = link == null ? 0 : directory.nextRequest(peer);
            if (link != null && request > 0) {
                link.send(FrameType.LIST_SUBSCRIBERS, 0, request);
            }
        }
        confirm();
    }

    private void on(FrameType type, Handler handler) {
        shard.links().on(type, (link, frame) -> {
            FleetShard from = directory.peerShard(link.peer(), frame.partition());
            if (from == null) {
                return;
            }
            handler.handle(from, frame);
            if (frame.id() > 0) {
                unconfirmed.put(from, frame.id());
                shard.scheduler().defer(confirmation);
            }
        });
    }

    private void update(FleetShard from, Frame frame) {
        Kind kind = Topic.readKind(frame);
        int count = frame.readInt();
        if (count < 0 || frame.remaining() > (kind == Kind.PATTERN ? Glob.MAX_BYTES : Topic.MAX_NAME_BYTES)) {
            throw new MalformedFrameException(count + " subscribers to a name of " + frame.remaining() + " bytes");
        }
        Key name = Topic.name(frame.address(), frame.remaining());
        directory.update(from, kind, name, count, shard.scheduler().now());
    }

    private void listed(FleetShard from, Frame frame) {
        directory.listed(from, frame.readLong());
        onListed.run();
    }

    private void reset(FleetShard from, Frame frame) {
        directory.reset(from, shard.scheduler().now());
        advance();
    }

    private void confirm() {
        unconfirmed.entrySet().removeIf(entry -> {
            Link link = linkTo(entry.getKey());
            boolean due = link != null && directory.knownToAllShards(entry.getKey());
            if (link != null && due) {
                link.send(FrameType.SUBSCRIBERS_ACK, 0, entry.getValue());
            }
            return due || link == null;
        });
    }

    private @Nullable Link linkTo(FleetShard peer) {
        return shard.links().to(peer.node, peer.index);
    }
}
