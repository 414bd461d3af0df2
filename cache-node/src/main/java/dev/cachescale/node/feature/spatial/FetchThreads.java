package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.runtime.Clock;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/**
 * The threads that wait for the database, each with at most one connection. Their queue is as long as the number of
 * waiting queries, which {@link SpatialNode} bounds.
 */
final class FetchThreads implements Executor, AutoCloseable {
    private static final int THREADS = 4;
    private static final int CLOSE_SECONDS = 2;

    private final Clock clock;
    private final LongAdder cpuNanos = new LongAdder();
    private final ThreadPoolExecutor pool = new ThreadPoolExecutor(
            THREADS,
            THREADS,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            FetchThreads::thread,
            new ThreadPoolExecutor.DiscardPolicy());

    FetchThreads(Clock clock) {
        this.clock = clock;
    }

    /** Drops the task once it is closed. */
    @Override
    public void execute(Runnable task) {
        pool.execute(() -> {
            long before = clock.threadCpuNanos();
            task.run();
            cpuNanos.add(clock.threadCpuNanos() - before);
        });
    }

    long cpuNanos() {
        return cpuNanos.sum();
    }

    @Override
    public void close() {
        pool.shutdownNow();
        try {
            pool.awaitTermination(CLOSE_SECONDS, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static Thread thread(Runnable work) {
        Thread thread = new Thread(work, "spatial-fetch");
        thread.setDaemon(true);
        return thread;
    }
}
