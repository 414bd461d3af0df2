package dev.cachescale.node.feature.spatial.cache;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A covered cell, with every object whose extent meets it, which may be none. The cache's lock guards its fields. */
final class Tile {
    final Cell cell;

    /** The TTL runs from before the database was asked. */
    final long expiresAt;

    Items items = Items.NONE;

    /** Not null until the items are there. It completes with false if there were too many to take. */
    @Nullable
    CompletableFuture<Boolean> arrival;

    /** The smaller tiles that made way for this awaited one. It holds them until it leaves the index. */
    List<Tile> displaced = List.of();

    /** What it counts for while it is held outside the index; otherwise zero. */
    long looseBytes;

    /** Whether new queries find it. */
    boolean indexed;

    /** The index, its fetch and the answers that read it. The last to let go frees the items. */
    int holders;

    Tile(Cell cell, long expiresAt) {
        this.cell = cell;
        this.expiresAt = expiresAt;
    }

    boolean expired(long now) {
        return now - expiresAt >= 0;
    }
}
