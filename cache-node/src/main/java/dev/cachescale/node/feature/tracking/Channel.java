package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.peer.Link;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The way to one shard of the fleet: a link or, for this very shard, a direct call. Messages arrive once and in order. */
final class Channel {
    /** How much tracking may add to a link that is already congested. */
    private static final long EXCESS_BYTES = 1 << 20;

    private static final long STALLED_NANOS = 2_000_000_000L;

    private final @Nullable Link link;
    private final boolean sameNode;
    private final BiConsumer<Channel, Message> loopback;
    private long excess;

    Channel(@Nullable Link link, boolean sameNode, BiConsumer<Channel, Message> loopback) {
        this.link = link;
        this.sameNode = sameNode;
        this.loopback = loopback;
    }

    void send(Message message) {
        if (link == null) {
            loopback.accept(this, message);
        } else {
            int bytes = message.writeTo(link);
            excess = link.congested() ? excess + bytes : 0;
        }
    }

    boolean sameShard() {
        return link == null;
    }

    boolean sameNode() {
        return sameNode;
    }

    /** Whether the other node has left the fleet. */
    boolean closed() {
        return link != null && link.closed();
    }

    /** Whether messages pile up. Whoever could send many must then give up, and have caches flushed instead. */
    boolean overloaded() {
        return stalled() || (link != null && excess > EXCESS_BYTES && link.congested());
    }

    /** Whether nothing has arrived at the other end for a while. */
    boolean stalled() {
        return link != null && link.stalledNanos() > STALLED_NANOS;
    }
}
