package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.feature.spatial.cache.SourceException;
import dev.cachescale.node.feature.spatial.cache.SpatialCache;
import dev.cachescale.node.feature.spatial.cache.SpatialSource;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The background work of a spatial cache: it frees expired tiles, finds out whether the database can
 * be read, and counts the table for the operator. One job runs at a time, on a fetching thread.
 */
final class CacheMaintenance {
    private static final Logger LOG = Logger.getLogger(CacheMaintenance.class);
    private static final long EVERY_NANOS = 1_000_000_000L;
    private static final int ROUNDS_A_SWEEP = 30;

    private final Box bounds;
    private final SpatialSource source;
    private final SpatialCache cache;
    private final Executor threads;
    private final AtomicBoolean running = new AtomicBoolean();
    private final AtomicReference<@Nullable DensityGrid> census = new AtomicReference<>();
    private volatile boolean censusWanted;
    private volatile boolean inDoubt = true;
    private volatile String problem = "";
    private long dueAt;
    private long rounds;

    CacheMaintenance(SpatialSetup setup, SpatialCache cache, Executor threads, long now) {
        this.bounds = setup.settings().bounds();
        this.source = setup.source();
        this.cache = cache;
        this.threads = threads;
        this.dueAt = now;
    }

    /** Called by one thread only. */
    void tick(long now) {
        if ((now - dueAt >= 0 || censusWanted) && running.compareAndSet(false, true)) {
            dueAt = now + EVERY_NANOS;
            boolean sweep = ++rounds % ROUNDS_A_SWEEP == 0;
            threads.execute(() -> run(sweep));
        }
    }

    /** A fetch failed. That may be one bad row or one slow statement, so a probe decides what is reported. */
    void doubt() {
        inDoubt = true;
    }

    void wantCensus() {
        censusWanted = census.get() == null && problem.isEmpty();
    }

    @Nullable
    DensityGrid takeCensus() {
        return census.getAndSet(null);
    }

    String problem() {
        return problem;
    }

    private void run(boolean sweep) {
        try {
            if (sweep) {
                cache.sweep();
            }
            if (inDoubt) {
                probe();
            }
            if (censusWanted && problem.isEmpty()) {
                count();
            }
        } finally {
            censusWanted &= problem.isEmpty();
            running.set(false);
        }
    }

    private void probe() {
        String found = "";
        try {
            source.check();
        } catch (SourceException e) {
            found = e.reason();
        }
        if (!found.equals(problem)) {
            LOG.log(
                    found.isEmpty() ? Logger.Level.INFO : Logger.Level.WARN,
                    found.isEmpty() ? "the spatial database can be read again" : found);
        }
        problem = found;
        inDoubt = !found.isEmpty();
    }

    private void count() {
        try {
            census.set(source.census(bounds));
        } catch (SourceException e) {
            LOG.warn("cannot count the table's objects: " + e.reason());
            census.set(new DensityGrid(bounds, List.of()));
            inDoubt = true;
        }
        censusWanted = false;
    }
}
