package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.ReplyProgress;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends one tracking connection's invalidations to another connection. The push queue cannot keep those behind this
 * connection's replies, so they are held here until the replies to all earlier requests are in the socket.
 */
final class Redirect extends DeferredTask {
    private final Redirects all;
    private final Redirects.Target target;
    private final Session session;
    private final Scheduler scheduler;

    /** Invalidations that wait for the mark, and later ones that will need a mark of their own. */
    private List<Invalidation> marked = new ArrayList<>(0);

    private List<Invalidation> unmarked = new ArrayList<>(0);
    private long mark;
    private long waitingSince;
    private @Nullable ReplyProgress replies;
    private boolean inUse;
    private boolean broken;

    Redirect(Redirects all, Redirects.Target target, Session session, Scheduler scheduler) {
        this.scheduler = scheduler;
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

    /** @param progress null if no reply is to be waited for */
    void send(Invalidation invalidation, @Nullable ReplyProgress progress) {
        if (progress == null) {
            deliver(invalidation);
            return;
        }
        if (!holdsAny()) {
            waitingSince = scheduler.now();
        }
        if (all.reserve(invalidation)) {
            unmarked.add(invalidation);
        } else {
            unmarked.forEach(all::free);
            unmarked = new ArrayList<>(List.of(Invalidation.ALL));
        }
        advanced(progress);
    }

    /** Looks at the held invalidations again, once the connections have written in this iteration. */
    void advanced(ReplyProgress progress) {
        replies = progress;
        if (holdsAny()) {
            takeMark(progress);
            scheduler.deferToLast(this);
        }
    }

    /** Has the cache flushed while invalidations are stuck, for the reason that {@link InvalidationDelay} gives. */
    void tick() {
        if (holdsAny() && scheduler.now() - waitingSince >= InvalidationDelay.LONGEST_NANOS) {
            waitingSince = scheduler.now();
            deliver(Invalidation.ALL);
        }
    }

    /** Sends the invalidations whose replies are out. */
    @Override
    protected void run() {
        while (replies != null && !marked.isEmpty() && replies.reached(mark) && replies.allWritten()) {
            deliverAll(marked);
            waitingSince = scheduler.now();
            takeMark(replies);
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

    private boolean holdsAny() {
        return !marked.isEmpty() || !unmarked.isEmpty();
    }

    private void takeMark(ReplyProgress progress) {
        if (marked.isEmpty() && progress.mark() != ReplyProgress.NO_MARK) {
            mark = progress.mark();
            marked = unmarked;
            unmarked = new ArrayList<>(0);
        }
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
