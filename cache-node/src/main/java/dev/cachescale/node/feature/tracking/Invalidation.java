package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;

/** The message that tells a client to drop some keys from its cache or, with none, all of them. */
record Invalidation(List<String> keys) {
    static final Invalidation ALL = new Invalidation(List.of());

    private static final String CHANNEL = "__redis__:invalidate";

    static Invalidation of(String key) {
        return new Invalidation(List.of(key));
    }

    /** As in Redis, a RESP2 connection gets it only by a redirect, and only while it has a subscription. */
    void pushTo(Session session, boolean redirected, TrackingCounters counters) {
        if (!session.authenticated()) {
            return;
        }
        if (session.protocol() == 3) {
            session.pushes().push(2, this::writePush);
        } else if (redirected && session.subscriptions().any()) {
            session.pushes().push(3, reply -> {
                reply.bulk("message");
                reply.bulk(CHANNEL);
                writeKeys(reply);
            });
        } else {
            return;
        }
        counters.invalidations += keys.size();
        counters.flushes += keys.isEmpty() ? 1 : 0;
    }

    /** Writes the two elements of the RESP3 push. */
    void writePush(Reply reply) {
        reply.bulk("invalidate");
        writeKeys(reply);
    }

    long queuedBytes() {
        return keys.stream().mapToLong(Limits::queuedBytes).sum();
    }

    private void writeKeys(Reply reply) {
        if (keys.isEmpty()) {
            reply.nil();
        } else {
            reply.array(keys.size());
            keys.forEach(reply::bulk);
        }
    }
}
