package dev.cachescale.node.command;

import java.util.Locale;

/** The ACL categories of Redis 7.0 that a command here has, in the order in which Redis lists them. */
public enum AclCategory {
    KEYSPACE,
    READ,
    WRITE,
    SET,
    SORTEDSET,
    LIST,
    HASH,
    STRING,
    BITMAP,
    PUBSUB,
    ADMIN,
    FAST,
    SLOW,
    BLOCKING,
    DANGEROUS,
    CONNECTION,
    TRANSACTION;

    /** The name that clients see, such as {@code @read}. */
    public String label() {
        return "@" + name().toLowerCase(Locale.ROOT);
    }
}
