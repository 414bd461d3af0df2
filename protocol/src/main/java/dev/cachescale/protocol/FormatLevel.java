package dev.cachescale.protocol;

/**
 * Format levels, which let two releases share a fleet. A level names a set of records, value types and commands, and
 * includes all lower levels.
 *
 * <p>Each node reports the level that its image understands ({@link NodeReport#formatLevel}) and the highest level of
 * the data that it holds ({@link NodeReport#dataLevel}). The table carries the level that all members have ({@link
 * RoutingTable#formatLevel}), and no node writes or sends anything above it. A frame that older nodes can safely skip
 * needs no level.
 */
public final class FormatLevel {
    /** Release 0.1.0. It knows nothing of levels, so an absent level reads as this one. */
    public static final int BASE = 0;

    /** Adds the store's record for a rename. A node of this level also has {@link Quota#OVERDRAFT}. */
    public static final int OVERDRAFT = 1;

    /** Adds databases above 0, lists and sorted sets, and the commands and frames that came with them. */
    public static final int DATABASES_AND_COLLECTIONS = 2;

    /** The level of this build. */
    public static final int CURRENT = DATABASES_AND_COLLECTIONS;

    private FormatLevel() {}
}
