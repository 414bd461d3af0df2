package dev.cachescale.node.session;

/**
 * What a command may know of the connection that sent it, wherever the command runs. A {@link Session} stays with its
 * connection, but its context travels with each call to the shard or node that owns the keys.
 *
 * <p>Contexts are immutable and shared, so passing one allocates nothing.
 *
 * @param protocol the RESP version of the reply: 2 or 3
 * @param database the selected database, from 0 to below {@link #DATABASES}
 */
public record RequestContext(int protocol, int database) {

    public static final int DATABASES = 16;

    private static final RequestContext[] ALL = new RequestContext[2 * DATABASES];

    static {
        for (int i = 0; i < ALL.length; i++) {
            ALL[i] = new RequestContext(2 + i % 2, i / 2);
        }
    }

    /** The context of a new connection. */
    public static final RequestContext DEFAULT = of(2, 0);

    /** Reads the byte that {@link #encode} gave. */
    public static RequestContext decode(int encoded) {
        return of(encoded & 0xF, encoded >> 4 & 0xF);
    }

    /**
     * The byte that stands for this context in a peer frame: the database in the high four bits, and the protocol in the
     * low ones. Release 0.1.0 reads the whole byte as the protocol, so it must be sent only those of database 0.
     */
    public int encode() {
        return database << 4 | protocol;
    }

    public RequestContext withProtocol(int version) {
        return of(version, database);
    }

    public RequestContext withDatabase(int number) {
        return of(protocol, number);
    }

    /** The context for a call whose answer the node reads itself, and does not pass on to the client. */
    public RequestContext internal() {
        return withProtocol(2);
    }

    private static RequestContext of(int protocol, int database) {
        return ALL[2 * database + (protocol == 2 ? 0 : 1)];
    }
}
