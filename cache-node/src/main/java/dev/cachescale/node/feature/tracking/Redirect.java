package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.session.ReplyProgress;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends one tracking connection's invalidations to another connection. The push queue cannot keep those behind this
 * connection's replies, so they are held here until the replies to all earlier requests have reached the output.
 */
final class Redirect {
    private final Redirects all;
    private final Redirects.Target target;
    private final Session session;

    /** Invalidations that wait for the mark, and later ones that will need a mark of their own. */
    private List<Invalidation> marked = new ArrayList<>(0);

    private List<Invalidation> unmarked = new ArrayList<>(0);
    private long mark;
    private boolean inUse;
    private boolean broken;

    Redirect(Redirects all, Redirects.Target target, Session session) {
        this.all = all;
        this.target = target;
        this.session = session;
    }

    /** The way to the other connection's shard. */
    Channel channel() {
        return target.channel;
    }

    boolean targetGone() {
        return target.gone;
    }

    /** The client has been told that the redirect is in force. */
    void use() {
        inUse = true;
    }

    boolean broken() {
        return broken;
    }

    /** @param replies null if no reply is to be waited for */
    void send(Invalidation invalidation, @Nullable ReplyProgress replies) {
        if (replies == null) {
            deliver(invalidation);
            return;
        }
        if (all.reserve(invalidation)) {
            unmarked.add(invalidation);
        } else {
            unmarked.forEach(all::free);
            unmarked = new ArrayList<>(List.of(Invalidation.ALL));
        }
        release(replies);
    }

    /** Sends the invalidations whose replies are out. */
    void release(ReplyProgress replies) {
        while (!marked.isEmpty() || !unmarked.isEmpty()) {
            if (marked.isEmpty()) {
                mark = replies.mark();
                if (mark == ReplyProgress.NO_MARK) {
                    return;
                }
                marked = unmarked;
                unmarked = new ArrayList<>(0);
            }
            if (!replies.reached(mark)) {
                return;
            }
            deliverAll(marked);
        }
    }

    /** Tells the client that an invalidation could not be delivered. */
    void reportBroken() {
        broken = true;
        if (inUse && session.protocol() == 3) {
            session.pushes().push(2, reply -> {
                reply.bulk("tracking-redir-broken");
                reply.integer(target.id);
            });
        }
    }

    void close() {
        deliverAll(marked);
        deliverAll(unmarked);
        all.leave(target, this);
    }

    private void deliverAll(List<Invalidation> held) {
        for (Invalidation invalidation : held) {
            all.free(invalidation);
            deliver(invalidation);
        }
        held.clear();
    }

    private void deliver(Invalidation invalidation) {
        if (target.gone) {
            reportBroken();
        } else {
            all.deliver(target, invalidation);
        }
    }
}
