package dev.cachescale.node.feature.tracking;

/** One shard's figures. Only its thread writes them; a scrape may read values that are a tick old. */
final class TrackingCounters {
    long clients;
    long keys;
    long items;
    long prefixes;
    long ownedKeys;
    long heapBytes;
    long doubtedShards;
    long invalidations;
    long flushes;
    long evictions;
}
