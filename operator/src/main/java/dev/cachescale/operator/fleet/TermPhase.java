package dev.cachescale.operator.fleet;

/**
 * Where a {@link LeaderTerm} is in its life. It starts in {@link #WARMING_UP}, then alternates between {@link
 * #CONVERGING} and {@link #SETTLED}, and can end from any of those.
 */
enum TermPhase {
    /** Waiting for every node's lease and loads. Faults are repaired, but no node is admitted, started or emptied. */
    WARMING_UP,
    /** Nodes, partitions or backups are not yet as the spec asks. */
    CONVERGING,
    /** The fleet has its nodes, and no move or backup is left to make. */
    SETTLED,
    /** Ended, because a node has reported a later term or table than this leader's. */
    DEPOSED,
    /** Ended, because a node's table proves that the term began from an old copy of the stored state. */
    STALE_START;

    boolean ended() {
        return this == DEPOSED || this == STALE_START;
    }
}
