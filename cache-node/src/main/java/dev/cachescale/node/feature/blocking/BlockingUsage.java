package dev.cachescale.node.feature.blocking;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;

/** What all shards of a node count together: the heap that waiting takes, and the figures for metrics. */
final class BlockingUsage {
    /** A limit on heap that the shards share. */
    static final class Allowance {
        private final AtomicLong used = new AtomicLong();
        private final long limit;

        Allowance(long limit) {
            this.limit = limit;
        }

        /** Takes nothing, and returns false, if so much is not left. */
        boolean take(long bytes) {
            if (used.addAndGet(bytes) <= limit) {
                return true;
            }
            release(bytes);
            return false;
        }

        void release(long bytes) {
            used.addAndGet(-bytes);
        }
    }

    /** For the blocking commands of this node's clients. */
    final Allowance commandBytes = new Allowance(8 << 20);

    /** For the waits on this node's keys, from the whole fleet. */
    final Allowance queueBytes = new Allowance(12 << 20);

    final LongAdder clients = new LongAdder();
    final LongAdder clientsWithTimeout = new LongAdder();
    final LongAdder waits = new LongAdder();
    final LongAdder wakeUps = new LongAdder();
    final LongAdder refused = new LongAdder();
    final LongAdder putBack = new LongAdder();
    final LongAdder lost = new LongAdder();
}
