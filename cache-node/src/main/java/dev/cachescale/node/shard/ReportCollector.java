package dev.cachescale.node.shard;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.MissRatioCurve;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Usage;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gathers a node's report from its shards.
 *
 * <p>The report is also the node's request for a lease, so it waits only briefly for a shard that is inside a long
 * command. It then says that the node is busy, and repeats what that shard last said. Each part carries the table that
 * its shard had applied, and the report names the oldest of these, so it never acknowledges a table too early.
 */
final class ReportCollector {
    static final long TIMEOUT_NANOS = 300_000_000;

    private static final int HOT_KEYS = 32;

    private record Part(long tableVersion, ShardReport report) {}

    /** A call that awaits its report, with what the node knew when the call came. */
    private final class Request {
        final RoutingTable table = node.table();
        final long term = control.term();
        final List<String> heardFrom = control.heardFrom();
        final long since = node.clock.nanos();
        final List<Shard> asked = new ArrayList<>();
        final Map<Shard, Part> parts = new HashMap<>();
        final CompletableFuture<NodeReport> answer = new CompletableFuture<>();
        final boolean withLoads;
        final boolean withTable;
        final @Nullable SpatialReport spatial;

        Request(boolean withLoads, boolean withTable, @Nullable SpatialReport spatial) {
            this.withLoads = withLoads;
            this.withTable = withTable;
            this.spatial = spatial;
        }
    }

    private final NodeContext node;
    private final NodeControl control;

    // Guarded by this object's lock, which may be taken under the control lock and never the other way round.
    private final List<Request> waiting = new ArrayList<>();
    private final Map<Shard, Part> latest = new HashMap<>();

    /** The shards that have let a request wait too long. They are not asked again until they answer. */
    private final Set<Shard> late = new HashSet<>();

    ReportCollector(NodeContext node, NodeControl control) {
        this.node = node;
        this.control = control;
    }

    /** The caller holds the control lock, so each shard reports right after it has applied the node's newest table. */
    CompletableFuture<NodeReport> gather(boolean withLoads, boolean withTable, @Nullable SpatialReport spatial) {
        Request request = new Request(withLoads, withTable, spatial);
        for (Shard shard : enlist(request)) {
            shard.turn().execute(() -> {
                if (receive(request, shard, new Part(request.table.version(), shard.report(withLoads)))) {
                    request.answer.complete(compose(request));
                }
            });
        }
        return request.answer;
    }

    /** Answers the calls that have waited long enough for a busy shard. */
    void answerOverdue() {
        takeOverdue().forEach(request -> request.answer.complete(compose(request)));
    }

    /** Fails them instead, so that a node with a shard that hangs gets no lease and is fenced. */
    void failOverdue(String why) {
        takeOverdue().forEach(request -> request.answer.completeExceptionally(new IllegalStateException(why)));
    }

    /** Returns the shards to ask. */
    private synchronized List<Shard> enlist(Request request) {
        waiting.add(request);
        node.shards.stream().filter(shard -> !late.contains(shard)).forEach(request.asked::add);
        return request.asked;
    }

    /** Returns whether this part completes a request that still waits. */
    private synchronized boolean receive(Request request, Shard shard, Part part) {
        late.remove(shard);
        latest.put(shard, part);
        request.parts.put(shard, part);
        return request.parts.size() == node.shardCount && waiting.remove(request);
    }

    private synchronized List<Request> takeOverdue() {
        if (waiting.isEmpty() || latest.size() < node.shardCount) {
            return List.of();
        }
        long now = node.clock.nanos();
        List<Request> overdue = waiting.stream()
                .filter(request -> now - request.since >= TIMEOUT_NANOS)
                .toList();
        waiting.removeAll(overdue);
        overdue.forEach(request -> request.asked.stream()
                .filter(shard -> !request.parts.containsKey(shard))
                .forEach(late::add));
        return overdue;
    }

    private synchronized NodeReport compose(Request request) {
        boolean busy = request.parts.size() < node.shardCount;
        List<Part> parts = node.shards.stream()
                .map(shard -> Objects.requireNonNull(request.parts.getOrDefault(shard, latest.get(shard))))
                .toList();
        List<ShardReport> shards = parts.stream().map(Part::report).toList();
        boolean withLoads = request.withLoads && !busy;
        List<ShardReport> measured = withLoads ? shards : List.of();
        long now = node.clock.nanos();
        return new NodeReport(
                node.identity.clusterUid(),
                node.id(),
                node.identity.name(),
                request.term,
                parts.stream().mapToLong(Part::tableVersion).min().orElseThrow(),
                now,
                node.shardCount,
                node.lease.held(now),
                node.stopping,
                shards.stream().allMatch(ShardReport::retired),
                request.heardFrom,
                usage(shards.stream().mapToLong(ShardReport::cpuNanos).sum()),
                shards.stream().flatMap(shard -> shard.transfers().stream()).toList(),
                measured.stream().flatMap(shard -> shard.loads().stream()).toList(),
                merge(measured.stream()
                        .map(ShardReport::curve)
                        .filter(Objects::nonNull)
                        .toList()),
                request.withTable && request.table.version() > 0 ? request.table : null,
                withLoads ? node.directory.hotKeys().stream().limit(HOT_KEYS).toList() : List.of(),
                request.spatial,
                busy,
                node.identity.formatLevel(),
                FormatLevel.BASE);
    }

    Usage usage(long cpuNanos) {
        NodeView.Stats stats = node.stats();
        return new Usage(
                node.storeBudget.used(),
                node.storeBudget.limit(),
                stats.keys(),
                stats.inputBytes()
                        + stats.outputBytes()
                        + (node.spatial == null ? 0 : node.spatial.totals().fetchedBytes()),
                node.sum(shard -> shard.counters().moveBytes),
                cpuNanos + (node.spatial == null ? 0 : node.spatial.cpuNanos()),
                node.sum(shard -> shard.counters().moveNanos),
                node.sum(shard -> shard.counters().commands),
                stats.hits(),
                stats.misses(),
                stats.evictions(),
                (int) stats.connections(),
                IntStream.range(0, Counters.LATENCY_BUCKETS)
                        .mapToObj(bucket -> node.sum(shard -> shard.counters().latencies[bucket]))
                        .toList(),
                node.storeBudget.grown(),
                node.identity.memory());
    }

    /** Each shard has an equal share of the keys and of the memory, so their steps add up, and so do their hits. */
    private static @Nullable MissRatioCurve merge(List<MissRatioCurve> curves) {
        if (curves.isEmpty()) {
            return null;
        }
        int steps = curves.stream().mapToInt(curve -> curve.hits().size()).max().orElse(0);
        List<Long> hits = IntStream.range(0, steps)
                .mapToObj(step -> curves.stream()
                        .filter(curve -> step < curve.hits().size())
                        .mapToLong(curve -> curve.hits().get(step))
                        .sum())
                .toList();
        return new MissRatioCurve(
                curves.stream().mapToLong(MissRatioCurve::stepBytes).sum(),
                hits,
                curves.stream().mapToLong(MissRatioCurve::reads).sum(),
                curves.stream().mapToDouble(MissRatioCurve::sampleWeight).max().orElseThrow());
    }
}
