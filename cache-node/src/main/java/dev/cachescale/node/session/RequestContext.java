package dev.cachescale.node.session;

/**
 * What a command may know of the connection that sent it, wherever the command runs. A {@link Session} stays with its
 * connection, but its context travels with each call to the shard or node that owns the keys.
 *
 * <p>Contexts are immutable and shared, so passing one allocates nothing.
 *
 * @param protocol the RESP version of the reply: 2 or 3
 */
public record RequestContext(int protocol) {
    /** The context of a new connection. */
    public static final RequestContext DEFAULT = new RequestContext(2);

    private static final RequestContext RESP3 = new RequestContext(3);

    /** Reads the byte that {@link #encode} gave. */
    public static RequestContext decode(int encoded) {
        return DEFAULT.withProtocol(encoded);
    }

    /** The byte that stands for this context in a peer frame. It is part of the peer protocol. */
    public int encode() {
        return protocol;
    }

    public RequestContext withProtocol(int version) {
        return version == 2 ? DEFAULT : RESP3;
    }

    /** The context for a call whose answer the node reads itself, and does not pass on to the client. */
    public RequestContext internal() {
        return withProtocol(2);
    }
}
