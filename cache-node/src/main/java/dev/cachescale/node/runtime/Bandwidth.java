package dev.cachescale.node.runtime;

import java.util.concurrent.atomic.AtomicLong;

/**
 * The node's allowance under {@code enforceNetwork}, shared by its shards. It is a leaky bucket, kept as the
 * instant at which all traffic so far will have drained: bytes are charged after they went, and new work waits while that instant lies
 * ahead.
 *
 * <p>Links charge all that they carry. The slices of moves and backups are taken off again and charged by their pacer,
 * so that a slice never makes clients wait for long.
 */
public final class Bandwidth {
    /** How much unused allowance is kept, which covers a late timer. */
    private static final long SAVED_NANOS = 50_000_000;

    private final AtomicLong paidAt;
    private final AtomicLong waivedBytes = new AtomicLong();
    private volatile long bytesPerSecond;

    public Bandwidth(long now) {
        paidAt = new AtomicLong(now);
    }

    /** Zero lifts the limit. */
    public void limit(long bytesPerSecond) {
        this.bytesPerSecond = bytesPerSecond;
    }

    /** Charges a paced slice, but for no more than a moment: the pause after a large value makes up for the rest. */
    public void chargeSlice(long bytes, long now) {
        charge(Math.min(bytes, (long) (bytesPerSecond * (SAVED_NANOS / 1e9))), now);
    }

    /** Takes back the charge for bytes that have passed. */
    public void refund(long bytes, long now) {
        charge(-bytes, now);
    }

    /** Lets so many bytes be sent without a charge. */
    public void waive(long bytes) {
        if (limited()) {
            waivedBytes.addAndGet(bytes);
        }
    }

    void chargeSent(long bytes, long now) {
        long waived = waivedBytes.get() == 0 ? 0 : waivedBytes.getAndUpdate(left -> Math.max(left - bytes, 0));
        charge(Math.max(bytes - waived, 0), now);
    }

    boolean limited() {
        return bytesPerSecond > 0;
    }

    void charge(long bytes, long now) {
        long rate = bytesPerSecond;
        if (rate == 0) {
            return;
        }
        long cost = bytes * 1_000_000_000 / rate;
        long before;
        do {
            before = paidAt.get();
        } while (!paidAt.compareAndSet(before, now + Math.max(before - now, -SAVED_NANOS) + cost));
    }

    long debtNanos(long now) {
        return limited() ? paidAt.get() - now : 0;
    }
}
