package dev.cachescale.node.runtime;

/** Work that can be asked for many times and is done once, at the end of the {@link Scheduler}'s iteration. */
public abstract class DeferredTask {
    boolean queued;
    boolean throttled;

    protected abstract void run();
}
