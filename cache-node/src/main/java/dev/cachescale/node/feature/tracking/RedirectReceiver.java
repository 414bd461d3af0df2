package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.node.session.Session;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * Gives redirected invalidations to this shard's connections. A connection here cannot see that the node which tracks for
 * it has failed, so it is told to flush its cache for as long as that node's pings are missing, and when that node leaves.
 */
final class RedirectReceiver {
    private static final long SILENCE_NANOS = Registrations.PING_NANOS + Registrations.ANSWER_NANOS;

    /** A shard with clients that redirect to here. */
    private static final class Sender {
        final Set<Long> clientIds = new LinkedHashSet<>();
        long flushAt;
    }

    private final ShardContext shard;
    private final TrackingCounters counters;
    private final Map<Channel, Sender> senders = new LinkedHashMap<>();

    RedirectReceiver(ShardContext shard, TrackingCounters counters) {
        this.shard = shard;
        this.counters = counters;
    }

    void attach(Channel from, long id) {
        if (shard.clients().find(id) == null) {
            gone(from, id);
        } else {
            senders.computeIfAbsent(from, unused -> new Sender()).clientIds.add(id);
            pinged(from);
        }
    }

    void detach(Channel from, long id) {
        Sender sender = senders.get(from);
        if (sender != null && sender.clientIds.remove(id) && sender.clientIds.isEmpty()) {
            senders.remove(from);
        }
    }

    void deliver(Channel from, long id, Invalidation invalidation) {
        if (!push(id, invalidation)) {
            gone(from, id);
        }
    }

    void pinged(Channel from) {
        Sender sender = senders.get(from);
        if (sender != null) {
            sender.flushAt = shard.scheduler().now() + SILENCE_NANOS;
        }
    }

    void tick() {
        long now = shard.scheduler().now();
        senders.forEach((from, sender) -> {
            if (from.closed() || (!from.sameShard() && now - sender.flushAt > 0)) {
                sender.flushAt = now + Registrations.PING_NANOS;
                sender.clientIds.forEach(id -> push(id, Invalidation.ALL));
            }
        });
        senders.keySet().removeIf(Channel::closed);
    }

    private void gone(Channel from, long id) {
        detach(from, id);
        from.send(Message.withId(Kind.GONE, id));
    }

    private boolean push(long id, Invalidation invalidation) {
        Session session = shard.clients().find(id);
        if (session != null) {
            invalidation.pushTo(session, true, counters);
        }
        return session != null;
    }
}
