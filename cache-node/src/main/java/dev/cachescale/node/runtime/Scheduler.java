package dev.cachescale.node.runtime;

import java.util.ArrayDeque;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Orders the work of a shard's event loop. One iteration reads whatever is ready, runs the deferred tasks, then writes.
 *
 * <p>Putting writes off until all input is read is what batches them: the requests of fifty connections reach a peer in
 * one system call. The clock is read once for each piece of input, after it arrived. That is all that a lease check
 * needs: a reply that was true at that instant may be sent any time later.
 */
public final class Scheduler {
    /** How long one client's requests may keep the loop from other input. */
    private static final long SLICE_NANOS = 10_000_000;

    private static final int CLOCK_SAMPLE = 8;

    /** A shard ticks ten times as often, so only one that did not run sees such a gap. */
    private static final long PAUSE_NANOS = 1_000_000_000;

    private final Clock clock;
    private final Loop loop;
    private final LongConsumer onTime;
    private final ArrayDeque<DeferredTask> first = new ArrayDeque<>();
    private final ArrayDeque<DeferredTask> last = new ArrayDeque<>();
    private final Runnable finish = this::finish;
    private boolean finishing;
    private boolean stopped;
    private long now;
    private long lastReading;
    private int steps;
    private LongConsumer onPause = nanos -> {};

    /** Makes a scheduler that gives {@code onTime} the Unix time in milliseconds whenever it reads the clock. */
    public Scheduler(Clock clock, Loop loop, LongConsumer onTime) {
        this.clock = clock;
        this.loop = loop;
        this.onTime = onTime;
        this.now = clock.nanos();
        lastReading = now;
    }

    /** Reads the clock. Everything that enters the shard calls this first. */
    public void begin() {
        long before = now;
        now = clock.nanos();
        lastReading = now;
        onTime.accept(clock.unixMillis());
        if (now - before > PAUSE_NANOS) {
            onPause.accept(now - before);
        }
    }

    /** Tells a listener for how long the shard read no input, after a long command or a stop of the process. */
    public void onPause(LongConsumer listener) {
        onPause = listener;
    }

    /** Whether work that comes in many steps should now let other input in. It reads the clock only now and then. */
    public boolean timeSliceUsed() {
        if (++steps % CLOCK_SAMPLE != 0) {
            return false;
        }
        lastReading = clock.nanos();
        return lastReading - now > SLICE_NANOS;
    }

    /** The latest time that it has read, which may be after {@link #now}. */
    public long lastReading() {
        return lastReading;
    }

    public long now() {
        return now;
    }

    public Clock clock() {
        return clock;
    }

    /** Runs a task once at the end of this iteration, before the writes. For tasks that may produce output. */
    public void defer(DeferredTask task) {
        enqueue(first, task);
    }

    /** Runs a task once at the very end of this iteration. For the writes themselves. */
    public void deferToLast(DeferredTask task) {
        enqueue(last, task);
    }

    /** Runs a task on the shard. Any thread may call it. */
    public void execute(Runnable task) {
        loop.execute(() -> enter(task));
    }

    public void schedule(Runnable task, long delayNanos) {
        loop.schedule(() -> enter(task), delayNanos);
    }

    /** Drops all that is queued or scheduled, now and later. */
    public void stop() {
        stopped = true;
        first.clear();
        last.clear();
    }

    private void enter(Runnable task) {
        if (!stopped) {
            begin();
            task.run();
        }
    }

    private void enqueue(ArrayDeque<DeferredTask> queue, DeferredTask task) {
        if (task.queued || stopped) {
            return;
        }
        task.queued = true;
        queue.add(task);
        if (!finishing) {
            finishing = true;
            loop.execute(finish);
        }
    }

    private void finish() {
        try {
            for (DeferredTask task = next(); task != null; task = next()) {
                task.queued = false;
                task.run();
            }
        } finally {
            finishing = !first.isEmpty() || !last.isEmpty();
            if (finishing) {
                loop.execute(finish);
            }
        }
    }

    private @Nullable DeferredTask next() {
        return first.isEmpty() ? last.poll() : first.poll();
    }
}
