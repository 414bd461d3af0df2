package dev.cachescale.tools.simulate.spatial;

import dev.cachescale.node.feature.spatial.QuerySample;
import dev.cachescale.node.feature.spatial.cache.Answer;
import dev.cachescale.node.feature.spatial.cache.Limits;
import dev.cachescale.node.feature.spatial.cache.SpatialCache;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.operator.plan.spatial.FocusPlanner;
import dev.cachescale.operator.plan.spatial.FocusPolicy;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * The deviated workload of Lübbe and Mitschang, on the nodes' own caches and the operator's own steering. Only the
 * database, the network and time are simulated. As in the paper, capacity is counted in objects, and the index takes
 * none.
 */
final class Experiment implements AutoCloseable {
    /** The paper's 10,000 queries a minute. */
    private static final int QUERIES_A_SECOND = 167;

    private final Geography geography;
    private final SimulatedTable table;
    private final FocusPolicy policy;
    private final Random random;
    private final BufferBudget buffers = new BufferBudget(Integer.MAX_VALUE);
    private final Buffer replies = new Buffer(buffers);
    private final FocusPlanner planner = new FocusPlanner();
    private final List<String> ids;
    private final List<SpatialCache> caches;
    private final List<QuerySample> samples;
    private long now;

    /**
     * What a stretch of queries came to.
     *
     * @param hitRatio the paper's: the mean over queries of the part of the answer that was cached. An empty answer
     *     counts as 1 if the database was not asked.
     * @param evenness the paper's: 1 / (1 + the mean distance of a node's queries a second from the mean)
     * @param busiest that node's queries against the mean
     */
    record Result(double hitRatio, long rowsRead, long statements, double evenness, double busiest) {}

    Experiment(Geography geography, int nodes, int roomPercent, double delta, long seed) {
        this.geography = geography;
        this.table = new SimulatedTable(geography.objects());
        this.policy = new FocusPolicy(geography.bounds(), geography.land(), delta);
        this.random = new Random(seed);
        long room = (long) geography.objects().size() * roomPercent / 100 / nodes * bytesOfAnObject();
        this.ids = IntStream.range(0, nodes).mapToObj(Integer::toString).toList();
        this.caches = ids.stream().map(id -> cache(table, room)).toList();
        this.samples =
                ids.stream().map(id -> new QuerySample(random.nextLong())).toList();
    }

    Result run(int seconds) {
        long[] queries = new long[ids.size()];
        long rowsBefore = caches.stream()
                .mapToLong(cache -> cache.totals().fetchedObjects())
                .sum();
        long statements = 0;
        double hits = 0;
        for (int second = 0; second < seconds; second++) {
            sync();
            for (int i = 0; i < QUERIES_A_SECOND; i++) {
                Box box = geography.query(random);
                Point centre = geography.bounds().clamp(box.centre());
                int node = Integer.parseInt(foci().all()
                        .get(foci().nearest(centre, random.nextInt(ids.size())))
                        .node());
                queries[node]++;
                samples.get(node).add(centre);
                long fetches = -caches.get(node).totals().fetches();
                int found = ask(caches.get(node), box);
                fetches += caches.get(node).totals().fetches();
                long missed = table.takeRead().stream()
                        .filter(at -> box.clamp(at).equals(at))
                        .count();
                hits += found > 0 ? 1 - (double) missed / found : fetches == 0 ? 1 : 0;
                statements += fetches;
            }
            now += TimeUnit.SECONDS.toNanos(1);
        }
        double mean = (double) QUERIES_A_SECOND * seconds / ids.size();
        double deviation = Arrays.stream(queries)
                        .mapToDouble(count -> Math.abs(count - mean))
                        .sum()
                / ids.size();
        return new Result(
                hits / QUERIES_A_SECOND / seconds,
                caches.stream()
                                .mapToLong(cache -> cache.totals().fetchedObjects())
                                .sum()
                        - rowsBefore,
                statements,
                1 / (1 + deviation / seconds),
                Arrays.stream(queries).max().orElse(0) / mean);
    }

    Foci foci() {
        return planner.foci();
    }

    @Override
    public void close() {
        caches.forEach(SpatialCache::close);
        replies.close();
    }

    private int ask(SpatialCache cache, Box box) {
        try (Answer answer = cache.find(List.of(box)).join()) {
            replies.truncate(0);
            int found = answer.writeTo(new Reply().to(replies, 2));
            if (found != table.count(box)) {
                throw new IllegalStateException("a node found " + found + " of " + table.count(box) + " in " + box);
            }
            return found;
        }
    }

    private void sync() {
        for (int node = 0; node < ids.size(); node++) {
            QuerySample.Taken taken = samples.get(node).take();
            planner.record(
                    ids.get(node),
                    new SpatialReport(
                            0,
                            null,
                            taken.from(),
                            taken.points(),
                            null,
                            "",
                            caches.get(node).totals()));
        }
        planner.step(policy, ids, now);
        foci().all().forEach(focus -> caches.get(Integer.parseInt(focus.node())).focus(focus.at()));
    }

    private long bytesOfAnObject() {
        Box bounds = geography.bounds();
        try (SpatialCache cache = cache(new SimulatedTable(List.of(bounds.centre())), Integer.MAX_VALUE)) {
            cache.find(List.of(bounds)).join().close();
            return cache.totals().usedMemory();
        }
    }

    private SpatialCache cache(SimulatedTable source, long room) {
        Limits limits =
                new Limits(room, 0, Duration.ofDays(1), geography.objects().size());
        return new SpatialCache(geography.bounds(), limits, source, Runnable::run, buffers, () -> now);
    }
}
