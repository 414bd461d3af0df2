package dev.cachescale.tools.resp;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Threads that each repeat one client's step until told to stop. A step that throws stops them all. */
public final class ClientThreads {
    private final List<Thread> threads = new ArrayList<>();
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final AtomicReference<@Nullable RuntimeException> failure = new AtomicReference<>();

    /** Repeats the step on a new thread, for as long as it returns true. */
    public void start(String name, BooleanSupplier step) {
        Thread thread = new Thread(() -> repeat(step), name);
        thread.setDaemon(true);
        threads.add(thread);
        thread.start();
    }

    private void repeat(BooleanSupplier step) {
        try {
            while (stopping.getCount() > 0 && step.getAsBoolean()) {}
        } catch (RuntimeException e) {
            failure.compareAndSet(null, e);
            stopping.countDown();
        }
    }

    /** Called from a step: waits that long, unless told to stop. Returns whether to go on. */
    public boolean rest(long nanos) {
        try {
            return !stopping.await(nanos, TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    /** Returns whether all threads have ended by themselves within the time. */
    public boolean await(Duration time) {
        long deadline = System.nanoTime() + time.toNanos();
        try {
            for (Thread thread : threads) {
                TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("interrupted", e);
        }
        return threads.stream().noneMatch(Thread::isAlive);
    }

    /** Lets each thread finish its step, then throws the first failure, if any. */
    public void stop() {
        stopping.countDown();
        if (!await(Duration.ofMinutes(10))) {
            throw new IllegalStateException("a client has not finished its step after 10 minutes");
        }
        RuntimeException thrown = failure.getAndSet(null);
        if (thrown != null) {
            throw thrown;
        }
    }
}
