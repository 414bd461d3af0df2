package dev.cachescale.node.partition;

import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Move;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * An owner's end of the flow of one partition to one other node: slices of what is there, mixed in order with every
 * change. A move's stream ends with the seal; a backup's never does.
 */
public final class ReplicationStream {
    public enum Phase {
        QUEUED,
        /** It waits for the receiver to reserve room. */
        OPENING,
        /** The receiver has room, and the first slice waits its turn. That slice will hold any change made till then. */
        READY,
        COPYING,
        /** The last slice is on its way. */
        FINISHING,
        /** The receiver has every slice. */
        LIVE,
        FAILED
    }

    public final Partition partition;
    public final Link link;

    /** The move's epoch or the backup's id. */
    public final long id;

    /** Null for a backup. */
    public final @Nullable Move move;

    /** For a move onto a backup's node, that backup's stream. The move then carries no data of its own. */
    public final @Nullable ReplicationStream tradesWith;

    /** When each slice was sent that the receiver has yet to confirm. */
    public final ArrayDeque<Long> slicesSentAt = new ArrayDeque<>(0);

    public Phase phase = Phase.QUEUED;
    public String error = "";
    public long cursor;
    public long copiedBytes;
    public long receiverNetwork;
    public long openedAt;

    /** Whether replies wait for this receiver. It stays true if the stream fails, until a table drops the backup. */
    public boolean awaited;

    /** The partition's position when the wait began; a backup that has confirmed it lacks nothing. */
    public long awaitedFrom;

    public long confirmed;

    /** The bytes of changes that were put on its link since that became congested. */
    long excessBytes;

    public ReplicationStream(
            Partition partition, Link link, long id, @Nullable Move move, @Nullable ReplicationStream tradesWith) {
        this.partition = partition;
        this.link = link;
        this.id = id;
        this.move = move;
        this.tradesWith = tradesWith;
    }

    public boolean mirrors() {
        return tradesWith == null && (phase == Phase.COPYING || phase == Phase.FINISHING || phase == Phase.LIVE);
    }

    public boolean caughtUp() {
        return awaited && phase == Phase.LIVE && confirmed >= awaitedFrom;
    }

    public void fail(String reason) {
        if (phase != Phase.FAILED) {
            phase = Phase.FAILED;
            error = reason;
        }
    }
}
