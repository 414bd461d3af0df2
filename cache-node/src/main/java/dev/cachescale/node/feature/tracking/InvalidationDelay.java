package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.session.ReplyProgress;

/**
 * Notices when one connection's invalidations are stuck behind a reply, as behind that to a request for a node that has
 * failed. That reply may take seconds, for which the client would go on using stale values of any node's keys.
 */
final class InvalidationDelay {
    static final long LONGEST_NANOS = 500_000_000;

    private boolean waiting;
    private long since;

    /** Behind the replies that the oldest invalidations wait for. */
    private long mark = ReplyProgress.NO_MARK;

    /** Whether there are invalidations that the mark does not cover. */
    private boolean unmarked;

    void queued(ReplyProgress replies, long now) {
        if (!waiting) {
            waiting = true;
            since = now;
        }
        unmarked = true;
        advance(replies, now);
    }

    void advance(ReplyProgress replies, long now) {
        while (waiting) {
            if (mark == ReplyProgress.NO_MARK) {
                mark = replies.mark();
                unmarked = false;
            }
            if (!replies.reached(mark)) {
                return;
            }
            waiting = unmarked;
            since = now;
            mark = ReplyProgress.NO_MARK;
        }
    }

    /** Whether they have waited too long. If they go on waiting, it says so again after as long. */
    boolean overdue(long now) {
        boolean overdue = waiting && now - since >= LONGEST_NANOS;
        since = overdue ? now : since;
        return overdue;
    }
}
