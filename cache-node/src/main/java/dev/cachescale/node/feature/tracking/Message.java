package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.MalformedFrameException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one shard tells another about tracking. Each kind says which of the fields it uses. */
record Message(Kind kind, int partition, long id, List<String> keys) {

    /** The codes are part of the peer protocol. A node skips a message whose code it does not know. */
    enum Kind {
        // From a shard with tracking clients to an owner.

        /** Starts a registration with no keys and no prefixes. */
        OPEN(1),
        /** Ends the registration. */
        CLOSE(2),
        /** Asks for a {@link #PONG} with this id. */
        PING(3),
        /** Report the next change of a key of the partition. id: the epoch at which the receiver is taken to own it. */
        TRACK(4),
        UNTRACK(5),
        UNTRACK_PARTITION(6),
        UNTRACK_ALL(7),
        /** Report every change of a key that starts with this prefix. */
        ADD_PREFIX(8),
        REMOVE_PREFIX(9),

        // From an owner to a shard that is registered with it.

        /** All earlier changes have been reported, and the owner has its lease. */
        PONG(16),
        /** The answer to a {@link #PING} from an owner that has no lease, or no registration of the sender. */
        NO_PONG(17),
        /** The owner has ended the registration, because its link could take no more. */
        CLOSED(18),
        /** A key has changed, or cannot be tracked. It is tracked no longer. */
        CHANGED(19),
        /** A key was changed by the receiver's own writer with this id. It is still tracked. */
        CHANGED_BY_YOU(20),
        /** A key with one of the prefixes has changed. */
        MATCHED(21),
        /** As {@link #MATCHED}, by the receiver's own writer with this id. */
        MATCHED_BY_YOU(22),
        /** Keys with the prefixes may have changed unreported. */
        MISSED(23),
        /** The partition is being handed over or was taken over. Its keys are tracked no longer. */
        MOVED(24),
        /** A database of the partition was flushed. */
        FLUSHED(25),

        // Between the two ends of a redirect. The id is that of the client that gets the invalidations.

        ATTACH(32),
        DETACH(33),
        /** Invalidate these keys; none stands for all. */
        DELIVER(34),
        /** The answer to {@link #ATTACH} or {@link #DELIVER} if there is no such client. */
        GONE(35);

        private static final @Nullable Kind[] BY_CODE = new Kind[256];

        static {
            for (Kind kind : values()) {
                BY_CODE[kind.code] = kind;
            }
        }

        final int code;

        Kind(int code) {
            this.code = code;
        }
    }

    static Message of(Kind kind) {
        return withId(kind, 0);
    }

    static Message withId(Kind kind, long id) {
        return new Message(kind, 0, id, List.of());
    }

    static Message ofPartition(Kind kind, int partition) {
        return new Message(kind, partition, 0, List.of());
    }

    static Message ofKey(Kind kind, int partition, long id, String key) {
        return new Message(kind, partition, id, List.of(key));
    }

    /** Null for a kind that a later release has added. */
    static @Nullable Message read(Frame frame, int partitions) {
        Kind kind = Kind.BY_CODE[frame.readByte() & 0xff];
        if (kind == null) {
            return null;
        }
        if (frame.partition() >= partitions) {
            throw new MalformedFrameException("there is no partition " + frame.partition() + " to track");
        }
        List<String> keys = new ArrayList<>(1);
        while (frame.remaining() > 0) {
            int length = frame.readInt();
            keys.add(text(frame.take(length), length));
        }
        return new Message(kind, frame.partition(), frame.id(), keys);
    }

    static String text(long address, int length) {
        return new String(Memory.read(address, length), StandardCharsets.ISO_8859_1);
    }

    /** The key or prefix of a kind that has exactly one. */
    String key() {
        if (keys.size() != 1) {
            throw new MalformedFrameException("the tracking message " + kind + " has " + keys.size() + " keys");
        }
        return keys.get(0);
    }

    /** Sends it as one frame, and returns that frame's length. */
    int writeTo(Link link) {
        Buffer out = link.begin(FrameType.TRACKING, partition, id);
        int start = out.length() - Frame.HEADER;
        out.putByte(kind.code);
        for (String key : keys) {
            out.putInt(key.length()).put(key.getBytes(StandardCharsets.ISO_8859_1));
        }
        int length = out.length() - start;
        link.end();
        return length;
    }
}
