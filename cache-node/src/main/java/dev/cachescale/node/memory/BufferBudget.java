package dev.cachescale.node.memory;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Counts the bytes in a node's {@link Buffer}s. Growing a buffer never fails, so that no command stops halfway; code
 * that is about to take much asks {@link #fits} first. Any thread may use it.
 */
public final class BufferBudget {
    /** Covers a key and the headers around a value. */
    private static final int OVERHEAD = 1 << 20;

    private final long limit;
    private final AtomicLong overdraft = new AtomicLong();
    private final AtomicLong used = new AtomicLong();
    private final AtomicLong unreadPushes = new AtomicLong();

    public BufferBudget(long limit) {
        this.limit = limit;
    }

    public long limit() {
        return limit;
    }

    public long used() {
        return used.get();
    }

    public boolean fits(long bytes) {
        return used.get() + bytes <= limit;
    }

    /** Whether more is in use than the limit and an overdraft allow. */
    public boolean exceeded() {
        return !fits(-overdraft.get());
    }

    /** What the largest value, a quarter of the limit, takes in transit. */
    public long oneValue() {
        return limit / 4 + OVERHEAD;
    }

    /** Lets one caller at a time take up to {@link #oneValue} beyond the limit. Returns whether this one may. */
    public boolean beginOverdraft(long bytes) {
        return bytes <= oneValue() && overdraft.compareAndSet(0, bytes);
    }

    public void endOverdraft() {
        overdraft.set(0);
    }

    /** About how much of what is in use holds pushes that clients have not read. */
    public long unreadPushes() {
        return unreadPushes.get();
    }

    public void addUnreadPushes(long bytes) {
        unreadPushes.addAndGet(bytes);
    }

    void add(long bytes) {
        used.addAndGet(bytes);
    }
}
