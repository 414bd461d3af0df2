package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.Timeouts;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes one shard's messages to their subscribers: to its own directly, and as one frame to each other shard that has some.
 * A message always takes that one link, which keeps a publisher's order.
 *
 * <p>Publishing has two steps, so that a command can wait in between: {@link #route} finds the receivers, and {@link #send}
 * must follow before any other work on the shard.
 */
final class Publisher {
    /** Messages may fill a link up to this. What is published beyond it, by those who cannot wait, is dropped. */
    private static final long MOST_LINK_BYTES = 4 * Link.CONGESTED_BYTES;

    /** So much is sent even when the node's buffers are full. */
    private static final int SMALL_BYTES = 64 << 10;

    private final ShardContext shard;
    private final Directory directory;
    private final FleetShard here;
    private final MessageCounters counters;
    private final Consumer<Reply> pushWriter = this::writePush;

    // The message being published.
    private final List<SubscriberGroup> groupsHere = new ArrayList<>();
    private final Set<Link> links = new LinkedHashSet<>();
    private Kind kind = Kind.CHANNEL;
    private long channel;
    private int channelLength;
    private long message;
    private int messageLength;
    private @Nullable Key pattern;

    Publisher(ShardContext shard, Directory directory, MessageCounters counters) {
        this.shard = shard;
        this.directory = directory;
        this.counters = counters;
        here = directory.ownShard(shard.index());
        shard.links().on(FrameType.MESSAGE, this::received);
        shard.links().onRejected(FrameType.MESSAGE, (from, header) -> counters.dropped.increment());
    }

    /** Finds where a message has to go, and returns the number of its subscribers in the fleet. */
    long route(Kind ofChannel, long channelAddress, int channelBytes, long messageAddress, int messageBytes) {
        begin(ofChannel, channelAddress, channelBytes, messageAddress, messageBytes);
        // Another thread may list a shard or unlist it meanwhile, so look before and after.
        addUnlisted();
        long subscribers = findGroups(true);
        addUnlisted();
        return subscribers;
    }

    /** Whether the routed message would add to a link that is congested, and whose peer still takes frames. */
    boolean congested() {
        if (!links.isEmpty()) {
            for (Link link : links) {
                if (link.congested() && !silent(link)) {
                    return true;
                }
            }
        }
        return false;
    }

    /** Whether the node's buffers have room for the frames of the routed message. */
    boolean fits() {
        long bytes = (long) links.size() * (channelLength + (long) messageLength);
        return bytes <= SMALL_BYTES || shard.buffers().fits(bytes);
    }

    /** Delivers the routed message. */
    void send() {
        if (!links.isEmpty()) {
            links.forEach(this::sendOver);
        }
        deliverHere();
    }

    private void sendOver(Link link) {
        BufferBudget budget = shard.buffers();
        long bytes = channelLength + (long) messageLength;
        boolean room = link.congested()
                ? !silent(link) && link.backlog() < MOST_LINK_BYTES && budget.fits(bytes + budget.limit() / 2)
                : budget.fits(bytes) || link.backlog() + bytes <= SMALL_BYTES;
        if (!room) {
            counters.dropped.increment();
            return;
        }
        link.begin(FrameType.MESSAGE, 0, 0)
                .putByte(Topic.code(kind))
                .putInt(channelLength)
                .put(channel, channelLength)
                .put(message, messageLength);
        link.end();
        counters.forwarded.increment();
    }

    private void received(Link from, Frame frame) {
        Kind ofChannel = Topic.readKind(frame);
        int length = frame.readInt();
        long name = frame.take(length);
        if (ofChannel == Kind.PATTERN || length > Topic.MAX_NAME_BYTES) {
            throw new MalformedFrameException("a message is for a pattern, or its channel has " + length + " bytes");
        }
        begin(ofChannel, name, length, frame.address(), frame.remaining());
        findGroups(false);
        deliverHere();
    }

    private void begin(Kind ofChannel, long channelAddress, int channelBytes, long messageAddress, int messageBytes) {
        kind = ofChannel;
        channel = channelAddress;
        channelLength = channelBytes;
        message = messageAddress;
        messageLength = messageBytes;
        groupsHere.clear();
        if (!links.isEmpty()) {
            links.clear();
        }
    }

    private void addUnlisted() {
        List<FleetShard> unlisted = directory.unlisted();
        for (int i = 0; i < unlisted.size(); i++) {
            Link link = linkTo(unlisted.get(i));
            if (link != null && !silent(link)) {
                links.add(link);
            }
        }
    }

    private long findGroups(boolean inFleet) {
        Map<Key, Topic> channels = directory.topics(kind);
        Topic exact = channels.isEmpty() ? null : channels.get(Topic.name(channel, channelLength));
        long subscribers = exact == null ? 0 : addGroups(exact, inFleet);
        if (kind == Kind.CHANNEL) {
            for (Topic each : directory.patterns()) {
                if ((inFleet || each.groupOn(here) != null) && each.matches(channel, channelLength)) {
                    subscribers += addGroups(each, inFleet);
                }
            }
        }
        return subscribers;
    }

    private long addGroups(Topic topic, boolean inFleet) {
        long subscribers = 0;
        for (SubscriberGroup group : topic.groups()) {
            subscribers += group.count;
            if (group.shard == here) {
                groupsHere.add(group);
            } else if (inFleet) {
                Link link = linkTo(group.shard);
                if (link != null) {
                    links.add(link);
                }
            }
        }
        return subscribers;
    }

    /** A push never closes its connection on the spot, so the lists do not change meanwhile. */
    private void deliverHere() {
        for (int i = 0; i < groupsHere.size(); i++) {
            SubscriberGroup group = groupsHere.get(i);
            pattern = group.topic.kind == Kind.PATTERN ? group.topic.name : null;
            for (SubscriberGroup.Subscription each = group.first; each != null; each = each.next) {
                each.session.pushes().push(pattern == null ? 3 : 4, pushWriter);
            }
            counters.delivered.add(group.count);
            Progress.advance();
        }
    }

    private void writePush(Reply reply) {
        if (pattern == null) {
            reply.bulk(kind == Kind.CHANNEL ? "message" : "smessage");
        } else {
            reply.bulk("pmessage");
            reply.bulk(pattern.bytes());
        }
        // The push queue applies its own limits.
        Frames.bulk(reply.buffer(), channel, channelLength);
        Frames.bulk(reply.buffer(), message, messageLength);
    }

    private @Nullable Link linkTo(FleetShard other) {
        return shard.links().to(other.node, other.index);
    }

    private static boolean silent(Link link) {
        return link.stalledNanos() > Timeouts.RUN_NANOS;
    }
}
