package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Tells every member of each change to one shard's subscriptions, and knows when all have confirmed it.
 *
 * <p>A <em>position</em> counts the bytes of the changes so far. A member that falls too far behind is told to forget this
 * shard's subscriptions, and gets no more changes until it asks for them all. So a silent member costs bounded memory, and
 * it delays confirmations only until it has been silent for {@link #PATIENCE_TICKS}.
 */
final class Announcer {
    /** Four seconds. They are counted in ticks, so that a pause of this shard is not taken for a peer's silence. */
    private static final int PATIENCE_TICKS = 40;

    private static final long MOST_UNCONFIRMED_BYTES = 1 << 20;

    private static final class Peer {
        final Link link;
        long confirmed;

        /** The position of the last full listing that it was sent. */
        long listedAt;

        boolean suspended;
        boolean fenced;
        int silentTicks;

        Peer(Link link, long position) {
            this.link = link;
            confirmed = position;
        }
    }

    private record Waiter(long position, long sinceTick, Runnable done) {}

    private final ShardContext shard;
    private final Directory directory;
    private final Map<String, Peer> peers = new LinkedHashMap<>();
    private final ArrayDeque<Waiter> waiters = new ArrayDeque<>();
    private long position;
    private long ticks;
    private long followedVersion = Long.MIN_VALUE;

    Announcer(ShardContext shard, Directory directory) {
        this.shard = shard;
        this.directory = directory;
        shard.links().on(FrameType.SUBSCRIBERS_ACK, this::acknowledged);
        shard.links().on(FrameType.LIST_SUBSCRIBERS, this::list);
    }

    /** Announces a group's present count. */
    void changed(SubscriberGroup group) {
        followMembers();
        position += Frame.HEADER + 1 + Integer.BYTES + group.topic.name.bytes().length;
        for (Peer peer : peers.values()) {
            if (peer.suspended) {
                continue;
            }
            peer.suspended = position - Math.max(peer.confirmed, peer.listedAt) > MOST_UNCONFIRMED_BYTES;
            if (peer.suspended) {
                peer.link.send(FrameType.SUBSCRIBERS_RESET, shard.index(), position);
            } else {
                send(peer.link, group, position);
            }
        }
    }

    /** Whether every member that is worth waiting for has confirmed all changes. */
    boolean confirmed() {
        return confirmed(position);
    }

    /** Runs {@code done} once the changes so far are confirmed, or have waited too long. */
    void whenConfirmed(Runnable done) {
        waiters.add(new Waiter(position, ticks, done));
        release();
    }

    void tableApplied() {
        peers.values().removeIf(peer -> peer.link.closed());
        if (!waiters.isEmpty()) {
            followMembers();
            release();
        }
    }

    void tick() {
        ticks++;
        for (Peer peer : peers.values()) {
            peer.silentTicks = peer.confirmed < position ? Math.min(peer.silentTicks + 1, PATIENCE_TICKS) : 0;
        }
        release();
    }

    /** Links are made only once there is something to announce. */
    private void followMembers() {
        RoutingTable table = shard.partitions().table().table();
        if (followedVersion == table.version()) {
            return;
        }
        followedVersion = table.version();
        for (Member member : table.members()) {
            Link link =
                    member.id().equals(shard.node().id()) ? null : shard.links().to(member.id(), shard.index());
            if (link != null) {
                peers.computeIfAbsent(member.id(), id -> new Peer(link, position)).fenced =
                        member.state() == Member.State.FENCED;
            }
        }
    }

    private boolean confirmed(long upTo) {
        return peers.values().stream()
                .allMatch(peer -> peer.confirmed >= upTo || peer.fenced || peer.silentTicks >= PATIENCE_TICKS);
    }

    private void release() {
        while (!waiters.isEmpty()
                && (confirmed(waiters.element().position) || ticks - waiters.element().sinceTick > PATIENCE_TICKS)) {
            waiters.remove().done.run();
        }
    }

    private void acknowledged(Link from, Frame frame) {
        Peer peer = peers.get(from.peer());
        if (peer != null) {
            peer.confirmed = Math.max(peer.confirmed, frame.id());
            peer.silentTicks = 0;
            release();
        }
    }

    private void list(Link from, Frame frame) {
        directory.forEachGroupOn(directory.ownShard(shard.index()), group -> send(from, group, 0));
        from.send(FrameType.SUBSCRIBERS_LISTED, shard.index(), position, frame.id());
        Peer peer = peers.get(from.peer());
        if (peer != null) {
            peer.suspended = false;
            peer.listedAt = position;
        }
    }

    private void send(Link link, SubscriberGroup group, long toConfirm) {
        link.begin(FrameType.SUBSCRIBERS, shard.index(), toConfirm)
                .putByte(Topic.code(group.topic.kind))
                .putInt(group.count)
                .put(group.topic.name.bytes());
        link.end();
    }
}
