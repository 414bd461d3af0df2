package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.protocol.spatial.Box;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** Reads the source and cuts what it gives into tiles. Runs on the fetching threads, without the cache's lock. */
final class Fetcher {
    /** Splitting fewer objects than this costs more in tiles than it saves in scanning. */
    private static final int FEWEST_TO_SPLIT = 8;

    final LongAdder fetches = new LongAdder();
    final LongAdder objects = new LongAdder();
    final LongAdder bytes = new LongAdder();

    private final SpatialSource source;
    private final Limits limits;
    private final BufferBudget buffers;
    private final LargeBodies large;
    private final double finest;

    /**
     * What came for one awaited tile.
     *
     * @param pieces smaller tiles to keep in its place; empty if it is small enough
     */
    record Delivery(Items items, List<Tile> pieces) {}

    Fetcher(SpatialSource source, Limits limits, BufferBudget buffers, LargeBodies large, double finest) {
        this.source = source;
        this.limits = limits;
        this.buffers = buffers;
        this.large = large;
        this.finest = finest;
    }

    /** One delivery for each tile, or null if they hold too much for one fetch. */
    @Nullable
    List<Delivery> tiles(List<Tile> awaited) throws SourceException {
        try (FetchedRows fetched =
                new FetchedRows(buffers, large, item -> true, limits.fetchObjects(), buffers.limit() / 8)) {
            read(Outline.of(awaited.stream().map(tile -> tile.cell).toList()), fetched);
            if (fetched.tooMany() || fetched.tooLarge()) {
                return null;
            }
            List<Delivery> deliveries = new ArrayList<>();
            long copied = 0;
            for (Tile tile : awaited) {
                Items items = fetched.items().within(tile.cell, large);
                deliveries.add(new Delivery(items, split(tile.cell, items, tile.expiresAt)));
                // Long objects are in many tiles each, so these can take far more than the fetched rows did.
                copied += items.bytes();
                if (copied > buffers.limit() / 8) {
                    deliveries.forEach(this::discard);
                    return null;
                }
            }
            return deliveries;
        }
    }

    /** The objects that intersect the boxes, and no others. */
    Items exactly(List<Box> boxes) throws SourceException {
        try (FetchedRows fetched = new FetchedRows(
                buffers,
                large,
                item -> boxes.stream().anyMatch(box -> Item.intersects(item, box)),
                limits.maxObjects(),
                buffers.limit() / 3)) {
            read(boxes, fetched);
            if (fetched.tooMany()) {
                throw Answer.tooMany(limits.maxObjects());
            }
            if (fetched.tooLarge()) {
                throw new CommandException(CommandException.NO_BUFFER);
            }
            return Items.copy(List.of(new Items.Choice(fetched.items(), item -> true)), large);
        }
    }

    private void read(List<Box> boxes, FetchedRows fetched) throws SourceException {
        fetches.increment();
        try {
            source.read(boxes, fetched);
        } finally {
            objects.add(fetched.objectsRead());
            bytes.add(fetched.bytesRead());
        }
    }

    private List<Tile> split(Cell cell, Items items, long expiresAt) {
        if (items.bytes() <= limits.tileBytes() || items.count() < FEWEST_TO_SPLIT || cell.side() < 2 * finest) {
            return List.of();
        }
        List<Tile> children = new ArrayList<>();
        for (int i = 0; i < Cell.CHILDREN; i++) {
            Tile child = new Tile(cell.child(i), expiresAt);
            child.items = items.within(child.cell, large);
            children.add(child);
        }
        if (children.stream().mapToLong(child -> child.items.bytes()).sum() > items.bytes() * 1.25) {
            children.forEach(child -> child.items.free(large));
            return List.of();
        }
        List<Tile> pieces = new ArrayList<>();
        for (Tile child : children) {
            List<Tile> smaller = split(child.cell, child.items, expiresAt);
            if (smaller.isEmpty()) {
                pieces.add(child);
            } else {
                child.items.free(large);
                pieces.addAll(smaller);
            }
        }
        return pieces;
    }

    private void discard(Delivery delivery) {
        delivery.items.free(large);
        delivery.pieces.forEach(piece -> piece.items.free(large));
    }
}
