package dev.cachescale.node.runtime;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Shows other threads that a shard's thread is getting on with long work, and has not hung.
 *
 * <p>Each loop whose length a client chooses calls {@link #advance} as it goes. A loop that could spin for ever on
 * damaged data, such as an index probe, must not. The count belongs to the thread, as its interrupt flag does, so that
 * the innermost loops need no reference to their shard.
 */
public final class Progress {
    private static final ThreadLocal<Progress> OF_THREAD = ThreadLocal.withInitial(Progress::new);

    private final AtomicLong count = new AtomicLong();

    private Progress() {}

    public static Progress ofThisThread() {
        return OF_THREAD.get();
    }

    /** Notes that the calling thread has finished a piece of work. It costs a few nanoseconds. */
    public static void advance() {
        AtomicLong count = OF_THREAD.get().count;
        count.setOpaque(count.getPlain() + 1);
    }

    /** Any thread may call it. Only a change has meaning. */
    public long count() {
        return count.getOpaque();
    }
}
