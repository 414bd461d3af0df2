package dev.cachescale.node.replication;

/**
 * Flow control for the slices to one receiver: how many may be unacknowledged, how large they are, and when the next may go.
 *
 * <p>The receiver's clients wait behind those slices, so the window is as wide as the round trip calls for and no wider: it
 * shrinks when a slice takes clearly longer to be confirmed than the quickest did. That matters most to a node that has
 * just started, and applies slices ten times slower than it will.
 *
 * <p>The receiver also asks for a pause after each slice. Slices start small and single, and stay so while those pauses
 * are long, so that many senders together make no burst.
 */
final class SendWindow {
    static final int MOST_SLICES = 32;
    static final int LARGEST_SLICE = 32 << 10;
    private static final int SMALLEST_SLICE = 1 << 10;
    private static final int SLICES_A_SECOND = 200;
    private static final int FEWEST_SLICES = 2;
    private static final long QUEUED_NANOS = 5_000_000;
    private static final long LONG_PAUSE_NANOS = 250_000_000;

    private int slices = 1;
    private int sliceBytes = SMALLEST_SLICE;
    private long quickestNanos = Long.MAX_VALUE;
    private long pausedUntil;
    /** When the slices so far would have crossed the slower end's network. A 0.1.0 receiver asks for no pause. */
    private long crossedAt;

    SendWindow(long now) {
        pausedUntil = now;
        crossedAt = now;
    }

    int slices() {
        return slices;
    }

    /** The size of the next slice, given the capacity of the slower end. */
    int sliceBytes(long network) {
        sliceBytes = (int) Math.max(Math.min(network / SLICES_A_SECOND, sliceBytes), SMALLEST_SLICE);
        return sliceBytes;
    }

    /** Zero or less if the next slice may go. */
    long waitNanos(long now) {
        return Math.max(pausedUntil - now, crossedAt - now);
    }

    void sent(int bytes, long network, long now) {
        crossedAt = now + Math.max(crossedAt - now, -Pacer.CATCH_UP_NANOS) + (long) (bytes * 1e9 / network);
    }

    /** Takes the receiver's request for a pause. */
    void pause(long nanos, long now) {
        pausedUntil = now + nanos;
    }

    /** Takes a slice's confirmation, which follows the pause that it caused. */
    void confirmed(long sentAt, long now) {
        long nanos = now - sentAt;
        long pause = pausedUntil - now;
        quickestNanos = Math.min(quickestNanos, nanos);
        long slack = Math.max(QUEUED_NANOS, quickestNanos / 2);
        if (pause > slack) {
            slices = Math.max(slices - 1, 1);
        } else {
            slices = nanos - quickestNanos > slack
                    ? Math.max(slices - 1, FEWEST_SLICES)
                    : Math.min(slices + 1, MOST_SLICES);
        }
        sliceBytes = pause > LONG_PAUSE_NANOS
                ? Math.max(sliceBytes / 2, SMALLEST_SLICE)
                : Math.min(sliceBytes + sliceBytes / 2, LARGEST_SLICE);
    }
}
