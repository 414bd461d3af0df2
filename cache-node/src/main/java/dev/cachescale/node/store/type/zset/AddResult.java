package dev.cachescale.node.store.type.zset;

/** What came of giving a member a score. Only {@link #ADDED} and {@link #UPDATED} have changed anything. */
public enum AddResult {
    ADDED,
    UPDATED,
    /** The member has that score already. */
    UNCHANGED,
    /** One of the {@link AddOptions} ruled the change out. */
    SKIPPED,
    /** An infinity was to be added to its opposite. */
    NOT_A_NUMBER,
    WRONG_TYPE,
    NO_ROOM
}
