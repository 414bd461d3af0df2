package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.feature.spatial.cache.Answer;
import dev.cachescale.node.feature.spatial.cache.Limits;
import dev.cachescale.node.feature.spatial.cache.SourceException;
import dev.cachescale.node.feature.spatial.cache.SpatialCache;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.protocol.spatial.SpatialOrder;
import dev.cachescale.protocol.spatial.SpatialReport;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * A node's spatial cache, which all its shards share, with the foci and the threads that fetch.
 *
 * <p>The cache may be used only while every invalidation must reach it. So a new node keeps nothing until each member
 * has shown that it knows the node; a retiring one stops before any table can drop it; and one without a lease, which
 * others may have given up on, answers nothing.
 */
final class SpatialNode implements AutoCloseable {
    /** The longest that a query waits for the database. */
    static final int TIMEOUT_SECONDS = 15;

    private static final Logger LOG = Logger.getLogger(SpatialNode.class);
    private static final int MOST_WAITING = 1024;

    private final SpatialSetup setup;
    private final NodeView node;
    private final long fingerprint;
    private final FetchThreads threads;
    private final SpatialCache cache;
    private final CacheMaintenance maintenance;
    private final QuerySample sample;
    private final Semaphore waiting = new Semaphore(MOST_WAITING);
    private volatile Routes routes = new Routes(Foci.NONE, -1);
    private volatile boolean known;
    private volatile boolean retired;

    /** The foci, and the place of this node's among them, or -1. */
    private record Routes(Foci foci, int own) {}

    SpatialNode(SpatialSetup setup, NodeView node, BufferBudget buffers, Clock clock) {
        SpatialSettings settings = setup.settings();
        this.setup = setup;
        this.node = node;
        this.fingerprint = settings.encode().chars().asLongStream().reduce(0, (hash, next) -> 131 * hash + next);
        this.threads = new FetchThreads(clock);
        Limits limits =
                new Limits(settings.share(node.memory()), Limits.TILE_OVERHEAD, settings.ttl(), settings.maxObjects());
        this.cache = new SpatialCache(settings.bounds(), limits, setup.source(), threads, buffers, clock::nanos);
        this.maintenance = new CacheMaintenance(setup, cache, threads, clock.nanos());
        this.sample = new QuerySample(clock.nanos());
    }

    /** Takes the operator's order, if there is one, and reports. */
    SpatialReport sync(@Nullable SpatialOrder order) {
        // The operator removes a retiring member only after a report, so this is early enough.
        retired |= node.table().member(node.id()).map(Member::state).orElse(null) == Member.State.RETIRING;
        Foci foci = order == null ? null : order.foci();
        if (foci != null) {
            follow(foci);
        }
        if (order != null && order.wantCensus()) {
            maintenance.wantCensus();
        }
        QuerySample.Taken taken = order == null ? QuerySample.Taken.NOTHING : sample.take();
        Routes current = routes;
        return new SpatialReport(
                current.foci.stamp(),
                current.own < 0 ? null : current.foci.all().get(current.own).at(),
                taken.from(),
                taken.points(),
                order == null ? null : maintenance.takeCensus(),
                maintenance.problem(),
                totals());
    }

    SpatialReport.Totals totals() {
        return cache.totals();
    }

    /** Of the fetching threads. */
    long cpuNanos() {
        return threads.cpuNanos();
    }

    @Override
    public void close() {
        setup.source().close();
        threads.close();
        cache.close();
    }

    SpatialSettings settings() {
        return setup.settings();
    }

    /** Differs between nodes that would answer differently, as during a change of the spec. */
    long fingerprint() {
        return fingerprint;
    }

    void tick(long now) {
        maintenance.tick(now);
    }

    boolean known() {
        return known;
    }

    /** Every member has this node in its table. */
    void becomeKnown() {
        known = true;
    }

    /** The id of the node with the nearest focus, or this one's while there are none. */
    String nearest(Query query) {
        Routes current = routes;
        List<Foci.Focus> all = current.foci.all();
        return all.isEmpty()
                ? node.id()
                : all.get(current.foci.nearest(centre(query), Math.max(current.own, 0)))
                        .node();
    }

    /** The ids of the nodes with the nearest foci, nearest first. */
    List<String> nearest(Query query, int count) {
        Point centre = centre(query);
        return routes.foci.all().stream()
                .sorted(Comparator.comparingDouble(focus -> focus.at().squaredDistance(centre)))
                .limit(count)
                .map(Foci.Focus::node)
                .toList();
    }

    /** Null unless all of it is cached. */
    @Nullable
    Answer covered(Query query) {
        Answer answer = caches() && node.serving() ? cache.covered(query.boxes()) : null;
        if (answer != null) {
            sample.add(centre(query));
        }
        return answer;
    }

    /** May complete on any thread. {@link #explain} turns its failures into replies. */
    CompletableFuture<Answer> find(Query query) {
        if (!node.serving()) {
            return CompletableFuture.failedFuture(new CommandException(SpatialShard.NO_LEASE));
        }
        if (!waiting.tryAcquire()) {
            return CompletableFuture.failedFuture(new CommandException("TRYAGAIN " + MOST_WAITING
                    + " queries already wait for the database; the command was not executed"));
        }
        sample.add(centre(query));
        CompletableFuture<Answer> result = new CompletableFuture<>();
        var unused = (caches() ? cache.find(query.boxes()) : cache.bypass(query.boxes()))
                .whenComplete((answer, failure) -> {
                    waiting.release();
                    if (failure != null) {
                        result.completeExceptionally(failure);
                    } else if (!result.complete(answer)) {
                        answer.close();
                    }
                });
        return result.orTimeout(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }

    /** The error reply for what {@link #find} failed with. */
    String explain(Throwable cause) {
        if (cause instanceof CommandException error) {
            return error.reply();
        }
        maintenance.doubt();
        if (cause instanceof SourceException failure) {
            return "ERR the box is not wholly cached, and " + failure.reason();
        }
        if (cause instanceof TimeoutException) {
            return "ERR the box is not wholly cached, and the database gave no answer in " + TIMEOUT_SECONDS + " s";
        }
        LOG.error("a fetch failed", cause);
        return "ERR the fetch failed; see the node's log";
    }

    void invalidate(Query query) {
        query.boxes().forEach(cache::invalidate);
    }

    private boolean caches() {
        return known && !retired;
    }

    private Point centre(Query query) {
        return settings().bounds().clamp(query.centre());
    }

    private void follow(Foci foci) {
        int own = foci.all().stream().map(Foci.Focus::node).toList().indexOf(node.id());
        routes = new Routes(foci, own);
        if (own >= 0) {
            cache.focus(foci.all().get(own).at());
        }
    }
}
