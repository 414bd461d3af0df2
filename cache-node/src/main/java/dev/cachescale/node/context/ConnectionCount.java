package dev.cachescale.node.context;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Counts the client connections of all shards against the node's limit. Any thread may use it. */
public final class ConnectionCount {
    static final int LIMIT = 10_000;

    final AtomicInteger open = new AtomicInteger();
    final AtomicLong received = new AtomicLong();
    final AtomicLong rejected = new AtomicLong();

    /** Counts a new connection, and says whether it is within the limit. Call {@link #closed} for it either way. */
    public boolean opened() {
        received.incrementAndGet();
        if (open.incrementAndGet() <= LIMIT) {
            return true;
        }
        rejected.incrementAndGet();
        return false;
    }

    public void closed() {
        open.decrementAndGet();
    }
}
