package dev.cachescale.node.peer;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** One shard's links: to its siblings, and to the shards of every member of its table and no one else. */
public final class Links implements AutoCloseable {
    private record Peer(Member member, @Nullable Link[] byShard) {}

    private final String self;
    private final int formatLevel;
    private final int shard;
    private final Scheduler scheduler;
    private final BufferBudget budget;
    private final TrafficShaper traffic;
    private final Network network;
    private final FrameHandlers handlers = new FrameHandlers();
    private final @Nullable Link[] siblings;
    private final Map<String, Peer> peers = new HashMap<>();
    private final List<Link> open = new ArrayList<>();
    private final List<BatchReader> readers = new ArrayList<>();
    private final List<Runnable> listeners = new ArrayList<>();

    private int tableLevel;

    /**
     * Makes the links to the sibling shards. Links to other nodes are made on first use.
     *
     * @param formatLevel the {@link FormatLevel} of this node
     */
    public Links(
            String self,
            int shard,
            ShardQueues queues,
            Network network,
            Scheduler scheduler,
            BufferBudget budget,
            TrafficShaper traffic,
            int formatLevel) {
        this.formatLevel = formatLevel;
        this.self = self;
        this.shard = shard;
        this.scheduler = scheduler;
        this.budget = budget;
        this.traffic = traffic;
        this.network = network;
        handlers.on(FrameType.HELLO, (from, frame) -> from.describePeer(frame.id(), frame.readLong()));
        siblings = new Link[queues.shards()];
        for (int other = 0; other < siblings.length; other++) {
            if (other != shard) {
                LocalLink link = new LocalLink(
                        self,
                        formatLevel,
                        scheduler,
                        budget,
                        queues.between(shard, other),
                        queues.between(other, shard),
                        handlers,
                        this::progressed);
                link.listen();
                siblings[other] = link;
                open.add(link);
            }
        }
    }

    public void on(FrameType type, FrameHandlers.Handler handler) {
        handlers.on(type, handler);
    }

    /** Has a handler told of each frame of a type that {@link BatchReader} rejects. It gets only the header. */
    public void onRejected(FrameType type, FrameHandlers.Handler handler) {
        handlers.onRejected(type, handler);
    }

    /** Has large frames of a type rejected at once unless the filter wants them. */
    public void filter(FrameType type, FrameHandlers.Filter filter) {
        handlers.filter(type, filter);
    }

    /** Lets a function look ahead at frames before they are handled, to prefetch. It returns how many frames it has passed. */
    public void preview(ToIntFunction<Frame> function) {
        handlers.preview(function);
    }

    /** Has the listener run whenever a link that was down or congested may take frames again. */
    public void onProgress(Runnable listener) {
        listeners.add(listener);
    }

    /** The link to the shard that has a partition on a node; null for this very shard, or a node that is no member. */
    public @Nullable Link to(String node, int partition) {
        Peer peer = peers.get(node);
        if (peer != null) {
            return linkTo(peer, partition % peer.byShard.length);
        }
        return node.equals(self) ? siblings[partition % siblings.length] : null;
    }

    /** Returns the reader for a new connection; null unless it is from a member's shard and in the link's version. */
    public @Nullable BatchReader accept(String node, int fromShard, BatchReader.Inbound inbound) {
        Peer peer = peers.get(node);
        if (peer == null || fromShard < 0 || fromShard >= peer.byShard.length) {
            return null;
        }
        scheduler.begin();
        RemoteLink link = (RemoteLink) linkTo(peer, fromShard);
        if (!link.agreeOn(inbound.version())) {
            return null;
        }
        BatchReader reader = new BatchReader(link, handlers, inbound);
        readers.add(reader);
        return reader;
    }

    /** Takes the members and the format level of a new table, and closes the links to nodes that have left. */
    public void follow(Map<String, Member> members, int level) {
        tableLevel = level;
        open.forEach(link -> link.tableLevel(level));
        peers.keySet().retainAll(members.keySet());
        members.forEach((id, member) -> {
            if (!id.equals(self)) {
                peers.computeIfAbsent(id, unused -> new Peer(member, new Link[member.shards()]));
            }
        });
        for (Link link : open) {
            if (link instanceof RemoteLink && !peers.containsKey(link.peer())) {
                link.close();
            }
        }
        open.removeIf(Link::closed);
        readers.stream().filter(BatchReader::peerLeft).forEach(BatchReader::close);
    }

    /** Says that this shard did not run for so long. That time does not count as its peers' silence. */
    public void paused(long nanos) {
        open.forEach(link -> link.paused(nanos));
    }

    public void tick() {
        open.forEach(Link::tick);
        readers.forEach(BatchReader::tick);
        readers.removeIf(BatchReader::closed);
    }

    @Override
    public void close() {
        open.forEach(Link::close);
        open.clear();
        readers.forEach(BatchReader::close);
        readers.clear();
        peers.clear();
    }

    private Link linkTo(Peer peer, int peerShard) {
        Link link = peer.byShard[peerShard];
        return link != null ? link : newLink(peer, peerShard);
    }

    private Link newLink(Peer peer, int peerShard) {
        Link link = new RemoteLink(
                peer.member.id(),
                formatLevel,
                scheduler,
                budget,
                traffic,
                onWritable -> network.dial(shard, peer.member, peerShard, onWritable),
                this::progressed);
        link.tableLevel(tableLevel);
        peer.byShard[peerShard] = link;
        open.add(link);
        return link;
    }

    private void progressed() {
        listeners.forEach(Runnable::run);
    }
}
