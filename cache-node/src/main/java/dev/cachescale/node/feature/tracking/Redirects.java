package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.node.session.Session;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The connections, anywhere in the fleet, to which one shard's clients redirect. {@link RedirectReceiver} is the other end. */
final class Redirects {
    /** A connection that gets invalidations. A pool of many connections usually shares one. */
    static final class Target {
        final long id;
        final Channel channel;
        boolean gone;

        private final Set<Redirect> users = new LinkedHashSet<>();

        /** Whether invalidations were dropped, because the channel was overloaded. */
        private boolean needsFlush;

        private Target(long id, Channel channel) {
            this.id = id;
            this.channel = channel;
        }
    }

    private final ShardContext shard;
    private final Channels channels;
    private final Limits limits;
    private final Map<Long, Target> targets = new LinkedHashMap<>();
    private long heldBytes;

    Redirects(ShardContext shard, Channels channels, Limits limits) {
        this.shard = shard;
        this.channels = channels;
        this.limits = limits;
    }

    /** Begins a redirect. If there is no such connection, that is known once its shard has answered a ping. */
    Redirect open(Session session, long id) {
        Target target = targets.computeIfAbsent(
                id, unused -> new Target(id, channels.over(shard.clients().linkTo(id))));
        Redirect redirect = new Redirect(this, target, session, shard.scheduler());
        target.users.add(redirect);
        target.channel.send(Message.withId(Kind.ATTACH, id));
        return redirect;
    }

    void leave(Target target, Redirect user) {
        target.users.remove(user);
        if (target.users.isEmpty() && targets.remove(target.id, target)) {
            flushIfNeeded(target);
            target.channel.send(Message.withId(Kind.DETACH, target.id));
        }
    }

    void deliver(Target target, Invalidation invalidation) {
        if (target.channel.overloaded()) {
            target.needsFlush = true;
        } else {
            target.channel.send(new Message(Kind.DELIVER, 0, target.id, invalidation.keys()));
        }
    }

    void gone(long id) {
        Target target = targets.remove(id);
        if (target != null) {
            target.gone = true;
            target.users.forEach(Redirect::reportBroken);
        }
    }

    /** Counts an invalidation that is to be held, unless there is no room for it. A flush is never counted. */
    boolean reserve(Invalidation invalidation) {
        long bytes = invalidation.queuedBytes();
        boolean fits = bytes > 0 && heldBytes + bytes <= limits.queueBytes();
        heldBytes += fits ? bytes : 0;
        return fits;
    }

    void free(Invalidation invalidation) {
        heldBytes -= invalidation.queuedBytes();
    }

    /** Nothing is sent on a stalled link. No pings arrive by it either, so its other end has the caches flushed. */
    void tick() {
        for (Target target : List.copyOf(targets.values())) {
            if (target.channel.closed()) {
                gone(target.id);
            } else if (!target.channel.stalled()) {
                flushIfNeeded(target);
            }
        }
    }

    private static void flushIfNeeded(Target target) {
        if (target.needsFlush) {
            target.needsFlush = false;
            target.channel.send(Message.withId(Kind.DELIVER, target.id));
        }
    }
}
