package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Answers box queries from tiles, and fetches the tiles that are missing.
 *
 * <p>This is the focused cache of Lübbe and Mitschang, "An Elastic Cache Infrastructure through Multi-level
 * Load-balancing": it remembers regions rather than queries, and gives up what is farthest from its focus.
 *
 * <p>A tile enters the index when its fetch is planned, before the database is asked. That one rule does two jobs. A
 * second query finds the tile and waits for the same fetch. And an invalidation finds it too and takes it out, so that
 * what the fetch brings reaches only the queries that began before, and is never kept.
 *
 * <p>A fetch may fail, so an awaited tile keeps the smaller tiles that it displaced. They still answer the boxes that
 * they cover, and return to the index if nothing comes.
 *
 * <p>A query is one box, or the two on either side of the antimeridian. Futures fail with a {@link CommandException} or a
 * {@link SourceException}, and may complete on a fetching thread. The caller closes each {@link Answer}.
 */
public final class SpatialCache implements AutoCloseable {
    /** The smallest tile, as a part of the bounds: about 100 m of the globe. */
    private static final double FINEST = 0x1p-18;

    private static final Cell EVERYWHERE = new Cell(-0x1p60, -0x1p60, 0x1p61);

    private final LargeBodies large = new LargeBodies();
    private final Limits limits;
    private final double finest;
    private final Tiles tiles;
    private final Fetcher fetcher;
    private final Executor threads;
    private final LongSupplier clock;
    private long queries;
    private long coveredQueries;

    /**
     * Makes an empty cache, focused on the middle of the bounds.
     *
     * @param threads run the fetches; they must take every task
     * @param clock monotonic nanoseconds
     */
    public SpatialCache(
            Box bounds,
            Limits limits,
            SpatialSource source,
            Executor threads,
            BufferBudget buffers,
            LongSupplier clock) {
        this.limits = limits;
        this.finest = Math.max(bounds.width(), bounds.height()) * FINEST;
        this.tiles = new Tiles(limits, large, bounds.centre());
        this.fetcher = new Fetcher(source, limits, buffers, large, finest);
        this.threads = threads;
        this.clock = clock;
    }

    public synchronized void focus(Point next) {
        tiles.focus(next);
    }

    /** The answer if all of it is here; otherwise null, and nothing is fetched. */
    public synchronized @Nullable Answer covered(List<Box> boxes) {
        long now = clock.getAsLong();
        Answer answer = new Answer(this, limits.maxObjects());
        for (Box box : boxes) {
            Cover cover = new Cover(box, tiles, finest, now, true);
            if (!cover.missing.isEmpty()) {
                release(answer);
                return null;
            }
            hold(answer, box, cover.present);
        }
        queries++;
        coveredQueries++;
        return answer;
    }

    /** Fetches what is missing, and waits for what others are fetching. */
    public CompletableFuture<Answer> find(List<Box> boxes) {
        if (crowded()) {
            return bypass(boxes);
        }
        Answer answer = new Answer(this, limits.maxObjects());
        CompletableFuture<Boolean> arrival = new CompletableFuture<>();
        List<Tile> awaited = new ArrayList<>();
        Set<CompletableFuture<Boolean>> arrivals = plan(boxes, answer, arrival, awaited);
        if (!awaited.isEmpty()) {
            threads.execute(() -> fetch(awaited, arrival));
        }
        return CompletableFuture.allOf(arrivals.toArray(CompletableFuture[]::new))
                .whenComplete((done, failure) -> {
                    if (failure != null) {
                        answer.close();
                    }
                })
                .thenCompose(done -> {
                    if (arrivals.stream().allMatch(CompletableFuture::join)) {
                        return CompletableFuture.completedFuture(answer);
                    }
                    answer.close();
                    return readThrough(boxes);
                });
    }

    /** Asks the database, and neither uses nor keeps any tile. */
    public CompletableFuture<Answer> bypass(List<Box> boxes) {
        synchronized (this) {
            queries++;
        }
        return readThrough(boxes);
    }

    /** No query that begins after this sees anything of the box that was read before it. */
    public synchronized void invalidate(Box box) {
        tiles.meeting(box).forEach(tiles::remove);
    }

    /** Frees what has expired. */
    public synchronized void sweep() {
        long now = clock.getAsLong();
        tiles.all().stream().filter(tile -> tile.expired(now)).forEach(tiles::remove);
    }

    public synchronized SpatialReport.Totals totals() {
        return new SpatialReport.Totals(
                tiles.bytes(),
                limits.memory(),
                queries,
                coveredQueries,
                fetcher.fetches.sum(),
                fetcher.objects.sum(),
                fetcher.bytes.sum(),
                tiles.evictions());
    }

    @Override
    public synchronized void close() {
        tiles.all().forEach(tiles::remove);
    }

    /** Of the tiles that are out of the index and still held. They come on top of the used memory. */
    synchronized long looseBytes() {
        return tiles.looseBytes();
    }

    synchronized void release(Answer answer) {
        for (Answer.Part part : answer.parts) {
            part.tiles().forEach(tiles::release);
        }
        answer.parts.clear();
        // Large bodies count until their last reader lets go, which may be only now.
        tiles.evict(clock.getAsLong());
    }

    private synchronized boolean crowded() {
        return tiles.crowded();
    }

    /** Puts a tile in each gap, and returns all the fetches that the answer depends on. */
    private synchronized Set<CompletableFuture<Boolean>> plan(
            List<Box> boxes, Answer answer, CompletableFuture<Boolean> arrival, List<Tile> awaited) {
        long now = clock.getAsLong();
        Set<CompletableFuture<Boolean>> arrivals = new LinkedHashSet<>();
        for (Box box : boxes) {
            Cover cover = new Cover(box, tiles, finest, now, false);
            for (Cell cell : cover.missing) {
                Tile tile = new Tile(cell, now + limits.ttl().toNanos());
                tile.arrival = arrival;
                tile.holders++;
                tiles.displace(tile, cover.displaced.getOrDefault(cell, List.of()));
                awaited.add(tile);
                cover.present.add(tile);
            }
            for (Tile tile : cover.present) {
                if (tile.arrival != null) {
                    arrivals.add(tile.arrival);
                }
            }
            hold(answer, box, cover.present);
        }
        queries++;
        coveredQueries += arrivals.isEmpty() ? 1 : 0;
        return arrivals;
    }

    private static void hold(Answer answer, Box box, List<Tile> cover) {
        for (Tile tile : cover) {
            tile.holders++;
        }
        answer.parts.add(new Answer.Part(box, cover));
    }

    private void fetch(List<Tile> awaited, CompletableFuture<Boolean> arrival) {
        List<Fetcher.Delivery> deliveries;
        try {
            deliveries = fetcher.tiles(awaited);
        } catch (SourceException | RuntimeException e) {
            abandon(awaited);
            arrival.completeExceptionally(e);
            return;
        }
        if (deliveries == null) {
            abandon(awaited);
        } else {
            deliver(awaited, deliveries);
        }
        arrival.complete(deliveries != null);
    }

    private synchronized void abandon(List<Tile> awaited) {
        for (Tile tile : awaited) {
            tiles.withdraw(tile);
            tiles.release(tile);
        }
        tiles.evict(clock.getAsLong());
    }

    private synchronized void deliver(List<Tile> awaited, List<Fetcher.Delivery> deliveries) {
        for (int i = 0; i < awaited.size(); i++) {
            Tile tile = awaited.get(i);
            List<Tile> pieces = deliveries.get(i).pieces();
            boolean stillWanted = tile.indexed;
            tiles.remove(tile);
            tiles.fill(tile, deliveries.get(i).items());
            tile.arrival = null;
            if (!stillWanted) {
                pieces.forEach(piece -> piece.items.free(large));
            } else if (pieces.isEmpty()) {
                tiles.add(tile);
                tiles.merge(tile);
            } else {
                pieces.forEach(tiles::add);
            }
            tiles.release(tile);
        }
        tiles.evict(clock.getAsLong());
    }

    private CompletableFuture<Answer> readThrough(List<Box> boxes) {
        CompletableFuture<Answer> result = new CompletableFuture<>();
        threads.execute(() -> {
            try {
                result.complete(answerOf(boxes, fetcher.exactly(boxes)));
            } catch (SourceException | RuntimeException e) {
                result.completeExceptionally(e);
            }
        });
        return result;
    }

    private synchronized Answer answerOf(List<Box> boxes, Items items) {
        Tile all = new Tile(EVERYWHERE, 0);
        Answer answer = new Answer(this, limits.maxObjects());
        boxes.forEach(box -> hold(answer, box, List.of(all)));
        tiles.fill(all, items);
        return answer;
    }
}
