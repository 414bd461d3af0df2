package dev.cachescale.node.partition;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordSink;
import java.util.ArrayList;
import java.util.List;

/**
 * Sends each change of one partition down all its replication streams. Changes are numbered, and a change's number is its
 * <em>position</em>.
 */
final class Mirror implements RecordSink {
    private static final int KEPT_SCRATCH = 64 << 10;

    /** A receiver that has taken nothing for this long is not waited for, unless replies depend on it. */
    private static final long SILENT_NANOS = 200_000_000;

    /** Keeps a link's buffer well within what an int can count. */
    private static final long LARGEST_BACKLOG = 1 << 30;

    final List<ReplicationStream> streams = new ArrayList<>(0);
    private final int partition;
    private final Buffer scratch;
    private long position;

    Mirror(int partition, Buffer scratch) {
        this.partition = partition;
        this.scratch = scratch;
    }

    long position() {
        return position;
    }

    /** The position that every awaited stream has confirmed. */
    long confirmed() {
        long confirmed = position;
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.awaited) {
                confirmed = Math.min(confirmed, stream.confirmed);
            }
        }
        return confirmed;
    }

    /** Whether a stream that requests wait for cannot take more changes now. */
    boolean blocked() {
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if ((stream.mirrors() && stream.link.congested() && !isSilent(stream))
                    || (stream.awaited
                            && (stream.phase == ReplicationStream.Phase.FAILED || !stream.link.reachable()))) {
                return true;
            }
        }
        return false;
    }

    @Override
    public boolean hasRoom(long bytes) {
        BufferBudget budget = scratch.budget();
        int receivers = 0;
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.mirrors() && bytes > stream.link.largestFrame()) {
                return false;
            }
            receivers += stream.mirrors() ? 1 : 0;
        }
        return bytes <= budget.oneValue()
                || (bytes <= LARGEST_BACKLOG / 2 && budget.fits(bytes * Math.max(receivers, 1)));
    }

    @Override
    public boolean accepts(RecordKind kind) {
        return streams.stream()
                .filter(ReplicationStream::mirrors)
                .allMatch(stream -> stream.link.formatLevel() >= kind.level()
                        && !(kind.needsWholeKeyspace() && stream.phase == ReplicationStream.Phase.COPYING));
    }

    @Override
    public Buffer begin() {
        scratch.truncate(0);
        return scratch;
    }

    @Override
    public void end() {
        position++;
        ReplicationStream previous = null;
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.mirrors() && keepsUp(stream)) {
                if (previous != null) {
                    beginChange(previous).put(scratch);
                    previous.link.end();
                }
                previous = stream;
            }
        }
        if (previous != null) {
            beginChange(previous).absorb(scratch);
            previous.link.end();
        }
        scratch.clear(KEPT_SCRATCH);
    }

    private Buffer beginChange(ReplicationStream stream) {
        return stream.link.begin(FrameType.CHANGE, partition, stream.id).putLong(stream.awaited ? position : 0);
    }

    /**
     * Ends a stream whose changes would take the node's buffers. Requests wait while a link is congested, so this is for a
     * receiver that they do not wait for, and for a single command that changes more than the buffers hold.
     */
    private boolean keepsUp(ReplicationStream stream) {
        if (!stream.link.congested()) {
            stream.excessBytes = 0;
            return true;
        }
        BufferBudget budget = scratch.budget();
        if (isSilent(stream) && !budget.fits(budget.limit() / 2)) {
            stream.fail("the receiver has stopped taking changes");
        } else if (stream.link.backlog() > LARGEST_BACKLOG
                || (stream.excessBytes > budget.limit() / 2 && !budget.fits(0))) {
            stream.fail("one command changed more than the owner's buffers hold");
        }
        stream.excessBytes += Frame.HEADER + Long.BYTES + scratch.length();
        return stream.mirrors();
    }

    private static boolean isSilent(ReplicationStream stream) {
        return !stream.awaited && stream.link.stalledNanos() > SILENT_NANOS;
    }
}
