package dev.cachescale.node.store.change;

/** What happened to a key. */
public enum KeyEvent {
    /** The key was made, or all or part of its value changed. A write may also have set its TTL. */
    WRITTEN,

    /** Only its TTL was set or removed. */
    TTL_CHANGED,

    /** A command removed the key: by name, by renaming it, by a TTL in the past, or with its last element. */
    DELETED,

    EXPIRED,
    EVICTED
}
