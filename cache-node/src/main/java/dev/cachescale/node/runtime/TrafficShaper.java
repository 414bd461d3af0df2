package dev.cachescale.node.runtime;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** Counts a shard's bytes, and makes its connections take turns while the node is over its {@link Bandwidth}. */
public final class TrafficShaper {
    /** A refund may end a debt early, so a long one is looked at again this often. */
    private static final long RECHECK_NANOS = 20_000_000;

    private final Bandwidth bandwidth;
    private final Counters counters;
    private final Scheduler scheduler;
    private final ArrayDeque<DeferredTask> waiting = new ArrayDeque<>();
    private @Nullable DeferredTask admitted;
    private boolean timerSet;

    public TrafficShaper(Bandwidth bandwidth, Counters counters, Scheduler scheduler) {
        this.bandwidth = bandwidth;
        this.counters = counters;
        this.scheduler = scheduler;
    }

    public void received(int bytes) {
        counters.inputBytes += bytes;
        bandwidth.charge(bytes, scheduler.now());
    }

    public void sent(int bytes) {
        counters.outputBytes += bytes;
        bandwidth.chargeSent(bytes, scheduler.now());
    }

    /** Whether the task may take on new requests. If not, it is run when it may. */
    public boolean admits(DeferredTask task) {
        if (!bandwidth.limited()
                || task == admitted
                || (waiting.isEmpty() && bandwidth.debtNanos(scheduler.now()) <= 0)) {
            return true;
        }
        if (!task.throttled) {
            task.throttled = true;
            waiting.add(task);
            setTimer();
        }
        return false;
    }

    private void setTimer() {
        if (!timerSet && !waiting.isEmpty()) {
            timerSet = true;
            scheduler.schedule(
                    this::admitWaiting, Math.min(Math.max(bandwidth.debtNanos(scheduler.now()), 0), RECHECK_NANOS));
        }
    }

    private void admitWaiting() {
        timerSet = false;
        while (!waiting.isEmpty() && bandwidth.debtNanos(scheduler.now()) <= 0) {
            DeferredTask next = waiting.remove();
            next.throttled = false;
            admitted = next;
            next.run();
            admitted = null;
        }
        setTimer();
    }
}
