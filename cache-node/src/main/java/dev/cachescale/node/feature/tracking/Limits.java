package dev.cachescale.node.feature.tracking;

/**
 * The heap that tracking may take on one shard, which is an equal share of the node's.
 *
 * @param keyBytes for the keys that the shard's clients have read, and as much again for its own keys that are tracked
 * @param prefixBytes for the prefixes of the shard's clients, and as much again for those of the whole fleet
 * @param queueBytes for each queue of changes or invalidations that wait to be sent
 */
record Limits(long keyBytes, long prefixBytes, long queueBytes) {
    static final int PREFIXES_OF_A_CLIENT = 64;
    static final int LONGEST_PREFIX = 1024;

    private static final long MIB = 1 << 20;

    /** What a key costs in a queue, beside its own bytes. */
    private static final int QUEUED_KEY_BYTES = 96;

    static Limits ofShard(int shards) {
        return new Limits(10 * MIB / shards, 2 * MIB / shards, 2 * MIB / shards);
    }

    static int queuedBytes(String key) {
        return QUEUED_KEY_BYTES + key.length();
    }
}
