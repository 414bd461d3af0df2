package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.index.quadtree.Quadtree;

/** The index of a cache's tiles, which never overlap, and the count of their memory. Callers hold the cache's lock. */
final class Tiles {
    /** Eviction ranks every tile, so it frees this part of the limits at once. */
    private static final int BATCH = 64;

    /** Dropping an empty tile frees next to nothing, so the nearest are spared, up to this part of the limits. */
    private static final int SPARED = 8;

    private final Quadtree index = new Quadtree();
    private final Limits limits;
    private final LargeBodies large;
    private Point focus;

    /** The squared distance from the focus of the last objects that were evicted. */
    private double horizon = Double.POSITIVE_INFINITY;

    private long itemBytes;
    private int count;
    private long evictions;

    /** Of the tiles that are held outside the index. Evicting cannot free them, so they are counted apart. */
    private long looseBytes;

    private int looseCount;

    private record Victim(Tile tile, double distance) implements Comparable<Victim> {
        @Override
        public int compareTo(Victim other) {
            return Double.compare(other.distance, distance);
        }
    }

    Tiles(Limits limits, LargeBodies large, Point focus) {
        this.focus = focus;
        this.limits = limits;
        this.large = large;
    }

    long bytes() {
        return itemBytes + large.bytes() + (long) limits.tileOverhead() * (count + large.count());
    }

    long looseBytes() {
        return looseBytes;
    }

    void focus(Point next) {
        focus = next;
    }

    /** Whether objects in the cell would probably be the next to be evicted. */
    boolean beyondHorizon(Cell cell) {
        return bytes() > limits.memory() - limits.memory() / SPARED && distance(cell) > horizon;
    }

    /** Whether tiles that cannot be evicted, awaited or loose, have taken the cache well past its limits. */
    boolean crowded() {
        return count + looseCount > Limits.MOST_TILES + Limits.MOST_TILES / SPARED
                || looseBytes > Math.max(0, limits.memory() - bytes()) + limits.memory() / SPARED;
    }

    long evictions() {
        return evictions;
    }

    List<Tile> meeting(Box box) {
        List<Tile> found = new ArrayList<>();
        index.query(new Envelope(box.west(), box.east(), box.south(), box.north()), candidate -> {
            if (candidate instanceof Tile tile && tile.cell.meets(box)) {
                found.add(tile);
            }
        });
        return found;
    }

    List<Tile> all() {
        List<?> all = index.queryAll();
        return all.stream().map(Tile.class::cast).toList();
    }

    /** The cell must be free of other tiles. */
    void add(Tile tile) {
        index.insert(tile.cell.key(), tile);
        tile.indexed = true;
        tile.holders++;
        itemBytes += tile.items.bytes();
        count++;
        recount(tile);
    }

    /** Adds an awaited tile in place of the smaller ones in its cell, and keeps those that have their items. */
    void displace(Tile awaited, List<Tile> smaller) {
        List<Tile> kept = new ArrayList<>();
        for (Tile tile : smaller) {
            for (Tile arrived : tile.arrival == null ? List.of(tile) : tile.displaced) {
                arrived.holders++;
                kept.add(arrived);
            }
            remove(tile);
        }
        awaited.displaced = kept;
        add(awaited);
    }

    /** Removes an awaited tile and puts back what it displaced, which is nothing if an invalidation has met it. */
    void withdraw(Tile awaited) {
        List<Tile> kept = awaited.displaced;
        awaited.displaced = List.of();
        remove(awaited);
        for (Tile tile : kept) {
            add(tile);
            release(tile);
        }
    }

    /** Gives a tile that is held, and not in the index, its items. */
    void fill(Tile tile, Items items) {
        tile.items = items;
        recount(tile);
    }

    /** Hides a tile from new queries. Those that hold it can still read it. */
    void remove(Tile tile) {
        if (tile.indexed) {
            index.remove(tile.cell.key(), tile);
            tile.indexed = false;
            itemBytes -= tile.items.bytes();
            count--;
            tile.displaced.forEach(this::release);
            tile.displaced = List.of();
            release(tile);
        }
    }

    void release(Tile tile) {
        if (--tile.holders == 0) {
            tile.items.free(large);
            tile.items = Items.NONE;
        }
        recount(tile);
    }

    /** Joins a tile and its three siblings, again and again, while they are small. An ocean ends up as a few tiles. */
    void merge(Tile start) {
        for (Tile tile = start; tile.indexed; ) {
            Cell parent = tile.cell.parent();
            double side = tile.cell.side();
            List<Tile> siblings =
                    meeting(new Box(parent.west(), parent.south(), parent.west() + side, parent.south() + side));
            if (siblings.size() != Cell.CHILDREN
                    || siblings.stream().anyMatch(each -> each.cell.side() != side || each.arrival != null)
                    || siblings.stream().mapToLong(each -> each.items.bytes()).sum() > limits.tileBytes() / 2) {
                return;
            }
            tile = join(parent, siblings);
        }
    }

    /** If it is over a limit, drops the expired tiles and then those farthest from the focus. */
    void evict(long now) {
        if (!over(limits.memory(), Limits.MOST_TILES)) {
            return;
        }
        long spared = Math.min(Limits.MOST_TILES, limits.memory() / Math.max(1, limits.tileOverhead())) / SPARED;
        List<Tile> arrived = all().stream().filter(tile -> tile.arrival == null).toList();
        long empty = arrived.stream().filter(tile -> tile.items.count() == 0).count();
        PriorityQueue<Victim> victims = new PriorityQueue<>(arrived.stream()
                .map(tile -> new Victim(tile, tile.expired(now) ? Double.POSITIVE_INFINITY : distance(tile.cell)))
                .toList());
        while (!victims.isEmpty()
                && over(limits.memory() - limits.memory() / BATCH, Limits.MOST_TILES - Limits.MOST_TILES / BATCH)) {
            Tile tile = victims.remove().tile;
            if (tile.items.count() > 0 || empty > spared || tile.expired(now)) {
                if (tile.items.count() == 0) {
                    empty--;
                } else {
                    horizon = tile.expired(now) ? Double.POSITIVE_INFINITY : distance(tile.cell);
                }
                remove(tile);
                evictions++;
            }
        }
    }

    private void recount(Tile tile) {
        long now = tile.indexed || tile.holders == 0 ? 0 : Math.max(1L, limits.tileOverhead()) + tile.items.bytes();
        looseBytes += now - tile.looseBytes;
        looseCount += Long.signum(now) - Long.signum(tile.looseBytes);
        tile.looseBytes = now;
    }

    private double distance(Cell cell) {
        return cell.box().centre().squaredDistance(focus);
    }

    private boolean over(long mostBytes, int mostTiles) {
        return bytes() > mostBytes || count + large.count() > mostTiles;
    }

    private Tile join(Cell parent, List<Tile> children) {
        Box whole = parent.box();
        long expiresAt = children.get(0).expiresAt;
        List<Items.Choice> choices = new ArrayList<>();
        for (Tile child : children) {
            expiresAt = child.expired(expiresAt) ? child.expiresAt : expiresAt;
            choices.add(new Items.Choice(child.items, item -> Item.startsIn(item, child.cell, whole)));
        }
        Tile joined = new Tile(parent, expiresAt);
        joined.items = Items.copy(choices, large);
        children.forEach(this::remove);
        add(joined);
        return joined;
    }
}
