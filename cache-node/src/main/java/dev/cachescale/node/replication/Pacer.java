package dev.cachescale.node.replication;

import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.protocol.NodeSettings;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * The controlled migration of the CacheScale paper: a slice, then a pause. A node has one pacer for all that it copies,
 * sent or received, on any shard, because its clients share one network with all of it. Any thread may call it.
 *
 * <p>Each slice books the next interval on one shared schedule, and its sender pauses until that interval is over. So any number of senders
 * share the rate without being counted, and none can starve another.
 *
 * <p>While the network is busy and copies run faster than their floor, the pause grows by 18% a slice. The paper never
 * shortens it; here it shrinks by the same factor when there is headroom, and a copy starts at the rate that the
 * headroom allows instead of with a burst. The pause is kept for each byte, so that slices of any size are paced alike.
 */
public final class Pacer {
    private static final double GROWTH = 1.18;
    private static final long SAMPLE_NANOS = 20_000_000;
    /** Longer than clients wait behind a burst of slices, so that their silence then is not taken for headroom. */
    private static final long SMOOTHING_NANOS = 200_000_000;

    private static final long FORGET_NANOS = 1_000_000_000;
    /** How much unused time is kept, which covers a late timer. */
    static final long CATCH_UP_NANOS = 50_000_000;

    private final Supplier<NodeSettings> settings;
    private final LongSupplier trafficBytes;
    private final Bandwidth bandwidth;
    private double nanosPerByte;
    /** Bytes a second of all traffic but paced slices. */
    private double otherTraffic;

    private long sampledAt;
    private long sampledBytes;
    /** Bytes of paced slices that no sample has seen pass yet. */
    private long unsampledBytes;

    private long nextAt;

    /**
     * Makes a node's pacer.
     *
     * @param trafficBytes the node's running total, of both directions
     */
    public Pacer(Supplier<NodeSettings> settings, LongSupplier trafficBytes, Bandwidth bandwidth, long now) {
        this.settings = settings;
        this.trafficBytes = trafficBytes;
        this.bandwidth = bandwidth;
        sampledAt = now;
        nextAt = now - 2 * FORGET_NANOS;
    }

    long network() {
        return settings.get().network();
    }

    /** Samples the node's traffic, if that is due. */
    synchronized void observe(long now) {
        long elapsed = now - sampledAt;
        if (elapsed >= SAMPLE_NANOS) {
            long passed = Math.max(trafficBytes.getAsLong() - sampledBytes, 0);
            long slices = Math.min(unsampledBytes, passed);
            otherTraffic = (otherTraffic * SMOOTHING_NANOS + (passed - slices) * 1e9) / (SMOOTHING_NANOS + elapsed);
            unsampledBytes -= slices;
            sampledBytes += passed;
            sampledAt = now;
        }
    }

    /** Accounts for a slice, and returns how long its sender is to pause; zero if the next may follow at once. */
    synchronized long pauseAfter(int bytes, long now) {
        unsampledBytes += bytes;
        observe(now);
        bandwidth.chargeSlice(bytes, now);
        NodeSettings current = settings.get();
        double headroom = current.network() * (current.busyPercent() / 100.0) - otherTraffic;
        // Rounded up a little, since the pauses between partitions also count against the floor.
        double floor = Math.max(current.network() * (current.floorPercent() / 100.0) * 1.04, 1);
        if (now - nextAt > FORGET_NANOS) {
            nanosPerByte = 1e9 / Math.max(headroom, floor);
            nextAt = now;
        } else {
            nanosPerByte = 1e9 / nanosPerByte > headroom ? nanosPerByte * GROWTH : nanosPerByte / GROWTH;
        }
        nanosPerByte = Math.min(Math.max(nanosPerByte, 1e9 / current.network()), 1e9 / floor);
        nextAt = now + Math.max(nextAt - now, -CATCH_UP_NANOS) + (long) (bytes * nanosPerByte);
        return Math.max(nextAt - now, 0);
    }

    /**
     * Refunds a received slice to the node's bandwidth limit. A paced slice is charged by {@link #pauseAfter} instead.
     * An unpaced one is not charged at all, or clients would wait until its whole burst was paid for.
     */
    void exemptReceived(int bytes, long now) {
        bandwidth.refund(bytes, now);
    }

    /** The same for a slice that a link is about to send. */
    void exemptSending(int bytes) {
        bandwidth.waive(bytes);
    }
}
