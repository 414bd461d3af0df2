package dev.cachescale.node.feature.spatial.cache;

import java.time.Duration;

/**
 * The sizes that a cache keeps to.
 *
 * @param memory for objects and the index together
 * @param tileOverhead what a tile counts for beside its objects
 * @param maxObjects in one answer
 */
public record Limits(long memory, int tileOverhead, Duration ttl, int maxObjects) {
    /** A tile's objects on the heap, its share of the index, and the allocator's header. */
    public static final int TILE_OVERHEAD = 400;

    /** Tiles and large bodies are what the heap pays for, so this holds the cache to about 16 MiB of it. */
    static final int MOST_TILES = 40_000;

    private static final int USUAL_TILE_BYTES = 8 << 10;

    /** Larger tiles are split. They must be fine enough to evict by, and coarse enough to fill the memory. */
    long tileBytes() {
        return Math.max(Math.min(USUAL_TILE_BYTES, memory / 32), 6 * memory / MOST_TILES);
    }

    /** Tiles reach past the box that they were fetched for, so a fetch may bring more than an answer. */
    int fetchObjects() {
        return Math.max(2 * maxObjects, 10_000);
    }
}
