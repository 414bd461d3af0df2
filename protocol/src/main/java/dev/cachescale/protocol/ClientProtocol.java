package dev.cachescale.protocol;

import java.util.Set;

/**
 * What a client that knows CacheScale adds to RESP3 on the cluster port.
 *
 * <pre>
 * CACHESCALE ATTACH 1 site version   +OK. The protocol's revision, the preferred site or "", and the version of the
 *                                    client's FleetMap or 0. Needs HELLO 3, and may be sent again.
 * CACHESCALE TABLE                   a bulk string for FleetMap.decode
 * CACHESCALE COPIES                  a bulk string for CopyMap.decode
 * </pre>
 *
 * An attached connection never gets {@code MOVED}: the node answers from a copy, or forwards. It gets push frames, each
 * before the reply of the request that caused it, whose first element is one of the names below. A client skips those
 * that it does not know.
 */
public final class ClientProtocol {
    public static final String COMMAND = "CACHESCALE";
    public static final int REVISION = 1;

    /** With a {@link FleetMap}: the connection's version is stale, or a request was misrouted after a handover. */
    public static final String TABLE = "table";

    /** With a {@link CopyMap} that the connection has not had: a read was of a copied key, or was misrouted. */
    public static final String COPIES = "copies";

    /** Alone: one request was a wrong guess, and took another hop. */
    public static final String FORWARDED = "forwarded";

    /** The commands that a copy answers, when they name one key. All others belong at the owner. */
    public static final Set<String> COPY_READS = Set.of(
            "get",
            "mget",
            "getrange",
            "strlen",
            "exists",
            "type",
            "getbit",
            "bitcount",
            "hget",
            "hmget",
            "hgetall",
            "hkeys",
            "hvals",
            "hlen",
            "hexists",
            "hstrlen",
            "smembers",
            "sismember",
            "smismember",
            "scard",
            "llen",
            "lrange",
            "lindex",
            "lpos",
            "zcard",
            "zscore",
            "zmscore",
            "zrank",
            "zrevrank",
            "zcount",
            "zlexcount",
            "zrange",
            "zrevrange",
            "zrangebyscore",
            "zrevrangebyscore",
            "zrangebylex",
            "zrevrangebylex");

    private ClientProtocol() {}
}
