package dev.cachescale.node.shard;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Counters;

/** Times some of a connection's reads, each until all requests taken since have their replies. */
final class LatencySampler {
    private static final int ONE_IN = 8;

    private int reads;
    private boolean timing;
    private long startedAt;

    void inputReceived(long now) {
        if (!timing && reads++ % ONE_IN == 0) {
            timing = true;
            startedAt = now;
        }
    }

    /** Leaves the current read out. The time for which a client chose to block is no latency. */
    void discard() {
        timing = false;
    }

    void allReplied(Counters counters, Clock clock) {
        if (timing) {
            timing = false;
            counters.latency(clock.nanos() - startedAt);
        }
    }
}
