package dev.cachescale.node.net;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.stats.SlowLog;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.concurrent.locks.LockSupport;

/** The machine's clocks. A thread of its own advances the coarse one. */
public final class SystemClock implements Clock, AutoCloseable {
    /** Below the time from which a command is slow, with room for a late wake-up. Each step costs some CPU, also when idle. */
    private static final long COARSE_STEP_NANOS = SlowLog.THRESHOLD_NANOS * 3 / 4;

    private final ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    private final Thread ticker = new Thread(this::tick, "coarse-clock");
    private volatile long coarseNanos = System.nanoTime();

    public SystemClock() {
        ticker.setDaemon(true);
        ticker.start();
    }

    @Override
    public long coarseNanos() {
        return coarseNanos;
    }

    @Override
    public long nanos() {
        return System.nanoTime();
    }

    @Override
    public long unixMillis() {
        return System.currentTimeMillis();
    }

    @Override
    public long threadCpuNanos() {
        return threads.getCurrentThreadCpuTime();
    }

    @Override
    public void close() {
        ticker.interrupt();
    }

    private void tick() {
        while (!Thread.currentThread().isInterrupted()) {
            LockSupport.parkNanos(COARSE_STEP_NANOS);
            coarseNanos = System.nanoTime();
        }
    }
}
