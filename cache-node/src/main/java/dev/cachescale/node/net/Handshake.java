package dev.cachescale.node.net;

import dev.cachescale.node.peer.Frame;
import dev.cachescale.protocol.Signature;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Optional;

/**
 * The handshake of the peer port. Each message has a fixed size, and numbers are big-endian.
 *
 * <pre>
 * listener: challenge (16 random bytes)
 * dialer:   oldest version (2) | newest version (2) | its id (40) | its shard (2) | wanted shard (2) | signature (64)
 * listener: the version that both will speak (2), or it closes
 * </pre>
 *
 * The signature also covers the challenge, the cluster's UID and the listener's id, so a handshake is good for one
 * connection to one process. A release that changes frames adds a version, and keeps speaking those of earlier releases.
 */
record Handshake(int oldest, int newest, String from, int fromShard, int toShard) {
    static final int OLDEST_VERSION = Frame.OLDEST_VERSION;
    static final int NEWEST_VERSION = Frame.NEWEST_VERSION;
    static final int CHALLENGE_BYTES = 16;
    static final int BYTES = 112;
    static final int REPLY_BYTES = 2;

    private static final int ID_BYTES = 40;
    private static final int SIGNED_BYTES = 48;

    /** The inputs of the signature that the dialer does not send. */
    record Context(String token, String clusterUid, String listener, byte[] challenge) {}

    static Handshake from(String id, int fromShard, int toShard) {
        return new Handshake(OLDEST_VERSION, NEWEST_VERSION, id, fromShard, toShard);
    }

    /** Empty unless the bytes were signed for this context. */
    static Optional<Handshake> read(byte[] bytes, Context context) {
        String signature = new String(bytes, SIGNED_BYTES, BYTES - SIGNED_BYTES, StandardCharsets.US_ASCII);
        if (!Signature.matches(context.token, signed(Arrays.copyOf(bytes, SIGNED_BYTES), context), signature)) {
            return Optional.empty();
        }
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        return Optional.of(new Handshake(
                fields.getChar(0),
                fields.getChar(2),
                new String(bytes, 4, ID_BYTES, StandardCharsets.US_ASCII),
                fields.getChar(44),
                fields.getChar(46)));
    }

    byte[] write(Context context) {
        byte[] fields = ByteBuffer.allocate(SIGNED_BYTES)
                .putChar((char) oldest)
                .putChar((char) newest)
                .put(from.getBytes(StandardCharsets.US_ASCII))
                .putChar((char) fromShard)
                .putChar((char) toShard)
                .array();
        return ByteBuffer.allocate(BYTES)
                .put(fields)
                .put(Signature.of(context.token, signed(fields, context)).getBytes(StandardCharsets.US_ASCII))
                .array();
    }

    /** The newest version that the dialer and this node both speak, or zero. */
    int commonVersion() {
        int version = Math.min(newest, NEWEST_VERSION);
        return version >= Math.max(oldest, OLDEST_VERSION) ? version : 0;
    }

    private static byte[] signed(byte[] fields, Context context) {
        byte[] names = (context.clusterUid + "/" + context.listener).getBytes(StandardCharsets.UTF_8);
        return ByteBuffer.allocate(fields.length + CHALLENGE_BYTES + names.length)
                .put(fields)
                .put(context.challenge)
                .put(names)
                .array();
    }
}
