package dev.cachescale.node.store.type;

/** What a key holds. */
public enum Type {
    STRING,
    HASH,
    SET
}
