package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.protocol.FormatLevel;
import java.nio.charset.StandardCharsets;
import java.util.function.LongPredicate;

/**
 * This shard's end of a two-way channel to one other shard, in this node or another. Frames arrive once and in order
 * until a table removes the peer. Those written in one loop iteration leave as one batch.
 */
public abstract class Link extends DeferredTask {
    /** A link is congested while it holds more than this that the peer has not taken. Senders that can wait then do. */
    public static final long CONGESTED_BYTES = 4 << 20;

    final Scheduler scheduler;
    final Buffer out;
    private final String peer;
    private int frameStart;
    private boolean closed;
    private long peerLevel;
    private int tableLevel;
    private long largestFrame = Long.MAX_VALUE;

    Link(String peer, Scheduler scheduler, BufferBudget budget) {
        this.peer = peer;
        this.scheduler = scheduler;
        this.out = new Buffer(budget);
    }

    /** The id of the node at the other end. */
    public final String peer() {
        return peer;
    }

    /** The {@link FormatLevel} in the peer's HELLO. It is 0 until that arrives, and stays 0 for release 0.1.0. */
    public final long peerLevel() {
        return peerLevel;
    }

    /** The highest {@link FormatLevel} that may be sent on this link: both the peer and the whole fleet have it. */
    public final long formatLevel() {
        return Math.min(peerLevel, tableLevel);
    }

    /** The {@link FormatLevel} that every member has, the peer included. Unlike the peer's own, it is known at once. */
    public final int tableLevel() {
        return tableLevel;
    }

    /** The version of the peer protocol that the two ends agreed on, or 0 before their first handshake. */
    public abstract int protocolVersion();

    /** The largest frame that the peer has room for when it is idle, as its HELLO says; unlimited until then. */
    public final long largestFrame() {
        return largestFrame;
    }

    /** Starts a frame, and returns the buffer for its payload. No other frame may start on this link before its end. */
    public final Buffer begin(FrameType type, int partition, long id) {
        if (out.isEmpty()) {
            out.extend(Frame.BATCH_HEADER);
        }
        frameStart = out.length();
        Frame.writeHeader(out.extend(Frame.HEADER), type, partition, id);
        return out;
    }

    public final void end() {
        if (closed) {
            out.close();
            return;
        }
        Memory.putInt(out.address() + frameStart, out.length() - frameStart);
        scheduler.deferToLast(this);
    }

    public final void send(FrameType type, int partition, long id) {
        begin(type, partition, id);
        end();
    }

    public final void send(FrameType type, int partition, long id, long value) {
        begin(type, partition, id).putLong(value);
        end();
    }

    public final void send(FrameType type, int partition, long id, String text) {
        begin(type, partition, id).put(text.getBytes(StandardCharsets.UTF_8));
        end();
    }

    public final boolean congested() {
        return backlog() > CONGESTED_BYTES;
    }

    /** Whether the peer has left the fleet. Frames for it are dropped. */
    public final boolean closed() {
        return closed;
    }

    /** Cancels the frames with these ids that the link still holds. A frame that was already sent may yet arrive. */
    public void retract(FrameType type, LongPredicate ids) {}

    /** The memory held by frames that the peer has not yet taken. */
    public abstract long backlog();

    /** Whether a frame sent now would probably arrive soon. Asking makes the link connect. */
    public abstract boolean reachable();

    /** For how long the link has tried in vain to connect or to hear that its frames arrived. */
    public abstract long stalledNanos();

    abstract void tick();

    void paused(long nanos) {}

    final void tableLevel(int level) {
        tableLevel = level;
    }

    final void describePeer(long level, long largest) {
        peerLevel = level;
        largestFrame = largest;
    }

    /** The largest frame that this node can take. A sixteenth of its buffer budget is left for small buffers. */
    final long ownLargestFrame() {
        return out.budget().limit() - out.budget().limit() / 16;
    }

    void close() {
        closed = true;
        out.close();
    }
}
