package dev.cachescale.node.routing;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandCounters;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.stats.SlowLog;

/** Adds up for how long a multi-step command's steps and calls ran. Time spent waiting or blocked does not count. */
final class MultiStepTiming implements AutoCloseable {
    private final CommandMonitor monitor;
    private final Session session;
    private final CommandCounters command;
    private final Buffer excerpt;
    private long nanos;

    /** For the request that the dispatcher has just routed. */
    MultiStepTiming(ShardContext shard, Session session, Args request) {
        this.monitor = shard.dispatcher().executor().monitor();
        this.session = session;
        this.command = shard.dispatcher().command().counters();
        excerpt = new Buffer(shard.buffers());
        SlowLog.excerpt(request, excerpt);
    }

    long startStep() {
        return monitor.timer().start(command);
    }

    void endStep(long start) {
        nanos += monitor.timer().stop(command, start);
    }

    void callRan(long callNanos) {
        nanos += callNanos;
    }

    /** Counts the command, whose reply, if it has one, begins at {@code mark}. */
    void ran(Buffer replies, int mark) {
        if (monitor.ran(command, nanos, replies, mark)) {
            monitor.logSlow(session, excerpt, nanos);
        }
    }

    void rejected(String error) {
        monitor.rejected(command, error);
    }

    @Override
    public void close() {
        excerpt.close();
    }
}
