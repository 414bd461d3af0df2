package dev.cachescale.node.feature.hotkeys.policy;

/**
 * A key whose copies are being placed.
 *
 * @param rank among its owner's hot keys, from 0
 * @param bytes what it takes of a store
 * @param writes a second
 * @param capacity its owner's, in bytes a second
 */
public record Candidate(Demand demand, String owner, int rank, long bytes, double writes, long capacity) {
    /** A write revokes each copy, waits for the holder, and has the value sent again: it undoes about four reads. */
    private static final int READS_PER_WRITE = 4;

    /** The reads a second that a copy must serve to make up for the writes. */
    double readsLostToWrites() {
        return READS_PER_WRITE * writes;
    }
}
