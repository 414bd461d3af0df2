package dev.cachescale.node.compatibility;

import java.util.Comparator;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Virtual time and the one event loop of a scripted fleet. Any thread may submit a task, as spatial fetches do. */
final class Scheduler {
    private record Task(long at, long order, Runnable work) {}

    private final PriorityBlockingQueue<Task> tasks =
            new PriorityBlockingQueue<>(64, Comparator.comparingLong(Task::at).thenComparingLong(Task::order));
    private final AtomicLong submitted = new AtomicLong();
    private volatile long now;

    long now() {
        return now;
    }

    void schedule(Runnable task, long delayNanos) {
        tasks.add(new Task(now + delayNanos, submitted.incrementAndGet(), task));
    }

    /** Runs all that is due within this time. */
    void pass(long nanos) {
        long end = now + nanos;
        while (!tasks.isEmpty() && tasks.element().at <= end) {
            Task task = tasks.remove();
            now = Math.max(now, task.at);
            task.work.run();
        }
        now = end;
    }

    /** Waits in real time for work that other threads do, while virtual time stands still. */
    void await(BooleanSupplier condition) {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
        for (pass(0); !condition.getAsBoolean(); pass(0)) {
            if (System.nanoTime() - deadline > 0) {
                throw new AssertionError("no reply came within 30 s");
            }
            LockSupport.parkNanos(1_000_000);
        }
    }
}
