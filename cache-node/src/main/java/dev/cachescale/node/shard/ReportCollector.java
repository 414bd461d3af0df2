package dev.cachescale.node.shard;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ResourceUse;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.spi.FeatureReport;
import dev.cachescale.protocol.MissRatioCurve;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Usage;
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

    private record Part(long tableVersion, ShardReport report) {}

    /** A call that awaits its report, with what the node knew when the call came. */
    private final class Request {
        final RoutingTable table = node.table();
        final long term = control.term();
        final List<String> heardFrom = control.heardFrom();
        final long since = node.clock().nanos();
        final List<Shard> asked = new ArrayList<>();
        final Map<Shard, Part> parts = new HashMap<>();
        final CompletableFuture<NodeReport> answer = new CompletableFuture<>();
        final boolean withLoads;
        final boolean withTable;
        final FeatureReport sections;

        Request(boolean withLoads, boolean withTable, FeatureReport sections) {
            this.withLoads = withLoads;
            this.withTable = withTable;
            this.sections = sections;
        }
    }

    private final NodeContext node;
    private final List<Shard> shards;
    private final NodeControl control;

    // Guarded by this object's lock, which may be taken under the control lock and never the other way round.
    private final List<Request> waiting = new ArrayList<>();
    private final Map<Shard, Part> latest = new HashMap<>();

    /** The shards that have let a request wait too long. They are not asked again until they answer. */
    private final Set<Shard> late = new HashSet<>();

    ReportCollector(NodeContext node, List<Shard> shards, NodeControl control) {
        this.shards = shards;
        this.node = node;
        this.control = control;
    }

    /** The caller holds the control lock, so each shard reports right after it has applied the node's newest table. */
    CompletableFuture<NodeReport> gather(boolean withLoads, boolean withTable, FeatureReport sections) {
        Request request = new Request(withLoads, withTable, sections);
        for (Shard shard : enlist(request)) {
            shard.scheduler().execute(() -> {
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
        shards.stream().filter(shard -> !late.contains(shard)).forEach(request.asked::add);
        return request.asked;
    }

    /** Returns whether this part completes a request that still waits. */
    private synchronized boolean receive(Request request, Shard shard, Part part) {
        late.remove(shard);
        latest.put(shard, part);
        request.parts.put(shard, part);
        return request.parts.size() == node.shardCount() && waiting.remove(request);
    }

    private synchronized List<Request> takeOverdue() {
        if (waiting.isEmpty() || latest.size() < node.shardCount()) {
            return List.of();
        }
        long now = node.clock().nanos();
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
        boolean busy = request.parts.size() < node.shardCount();
        List<Part> parts = shards.stream()
                .map(shard -> Objects.requireNonNull(request.parts.getOrDefault(shard, latest.get(shard))))
                .toList();
        List<ShardReport> reports = parts.stream().map(Part::report).toList();
        boolean withLoads = request.withLoads && !busy;
        List<ShardReport> measured = withLoads ? reports : List.of();
        long now = node.clock().nanos();
        return new NodeReport(
                node.identity().clusterUid(),
                node.id(),
                node.identity().name(),
                request.term,
                parts.stream().mapToLong(Part::tableVersion).min().orElseThrow(),
                now,
                node.shardCount(),
                node.lease().held(now),
                node.stopping(),
                reports.stream().allMatch(ShardReport::retired),
                request.heardFrom,
                usage(reports.stream().mapToLong(ShardReport::cpuNanos).sum()),
                reports.stream().flatMap(shard -> shard.transfers().stream()).toList(),
                measured.stream().flatMap(shard -> shard.loads().stream()).toList(),
                merge(measured.stream()
                        .map(ShardReport::curve)
                        .filter(Objects::nonNull)
                        .toList()),
                request.withTable && request.table.version() > 0 ? request.table : null,
                withLoads ? request.sections.hotKeys() : List.of(),
                request.sections.spatial(),
                busy,
                node.identity().formatLevel(),
                reports.stream().mapToInt(ShardReport::dataLevel).max().orElseThrow());
    }

    Usage usage(long cpuNanos) {
        NodeView.Stats stats = node.stats();
        ResourceUse features = node.featureUse();
        return new Usage(
                node.storeBudget().used(),
                node.storeBudget().limit(),
                stats.keys(),
                stats.inputBytes() + stats.outputBytes() + features.networkBytes(),
                node.total(counters -> counters.moveBytes),
                cpuNanos + features.cpuNanos(),
                node.total(counters -> counters.moveNanos),
                node.total(counters -> counters.commands),
                stats.hits(),
                stats.misses(),
                stats.evictions(),
                (int) stats.connections(),
                IntStream.range(0, Counters.LATENCY_BUCKETS)
                        .mapToObj(bucket -> node.total(counters -> counters.latencies[bucket]))
                        .toList(),
                node.storeBudget().grown(),
                node.identity().memory());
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
