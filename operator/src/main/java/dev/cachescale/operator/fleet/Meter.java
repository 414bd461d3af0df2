package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.ReadCounts;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.PartitionLoad;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Usage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns the nodes' counters into rates, and those into the snapshots that plans start from. */
final class Meter {
    /** The window of the rates that people watch. */
    static final long GLANCE = 3 * SECOND / 2;

    /** Sizes decide whether an eviction is allowed, so they are never older than this. */
    private static final long LOADS_AT_LEAST_EVERY = 5 * SECOND;

    /** A partition's rates outlive a change of owner, until the new one has measured for long enough. */
    record Measured(long bytes, long keys, double traffic, double operations, long span) {
        static final Measured NOTHING = new Measured(0, 0, 0, 0, 0);
    }

    /** When a node last sent its partitions' loads, with the table and the {@link Usage#grownBytes} that it had then. */
    private record LoadReport(long at, long tableVersion, long grown) {
        static final LoadReport NEVER = new LoadReport(Nanos.LONG_AGO, 0, 0);
    }

    private final Map<String, Series<Usage>> usage = new HashMap<>();
    private final Map<String, ReadCounts> curves = new HashMap<>();
    private final Map<String, List<HotKey>> hotKeys = new HashMap<>();
    private final Map<String, LoadReport> loadReports = new HashMap<>();
    private final Map<Integer, Series<PartitionLoad>> loads = new HashMap<>();
    private final Map<Integer, Measured> measured = new HashMap<>();
    private boolean hurried;
    private long staleBelow;
    private long staleBefore = Nanos.LONG_AGO;

    void take(NodeReport report, boolean withLoads, FleetSpec spec, long now) {
        long window = spec.window().toNanos();
        long other = spec.autoscaling() == null
                ? window
                : spec.autoscaling().window().toNanos();
        long clock = report.clockNanos();
        usage.computeIfAbsent(report.nodeId(), id -> new Series<>(clock, report.usage()))
                .add(clock, report.usage(), 4 * GLANCE, Math.max(window, other));
        if (!withLoads) {
            return;
        }
        hotKeys.put(report.nodeId(), report.hotKeys());
        loadReports.put(
                report.nodeId(),
                new LoadReport(now, report.tableVersion(), report.usage().grownBytes()));
        curves.compute(report.nodeId(), (id, last) -> ReadCounts.of(report));
        for (PartitionLoad load : report.loads()) {
            Series<PartitionLoad> series = loads.get(load.partition());
            if (series == null || series.latest().epoch() < load.epoch()) {
                series = new Series<>(clock, load);
                loads.put(load.partition(), series);
            } else if (series.latest().epoch() > load.epoch()) {
                continue;
            }
            series.add(clock, load, 2 * window, window);
            Measured last = partition(load.partition());
            boolean enough =
                    series.span(window) >= (last.operations() == 0 ? Math.min(window / 2, SECOND) : window / 2);
            measured.put(
                    load.partition(),
                    new Measured(
                            load.bytes(),
                            load.keys(),
                            enough ? series.rate(window, PartitionLoad::trafficBytes) : last.traffic(),
                            enough ? series.rate(window, PartitionLoad::operations) : last.operations(),
                            enough ? series.span(window) : last.span()));
        }
    }

    void forgetAllBut(Set<String> ids) {
        usage.keySet().retainAll(ids);
        curves.keySet().retainAll(ids);
        hotKeys.keySet().retainAll(ids);
        loadReports.keySet().retainAll(ids);
    }

    /** Asks every node for its loads now, because a plan is to be made. */
    void refresh(long now) {
        staleBefore = now;
    }

    /** Asks every node for its loads once it has this table, because that gives partitions new owners. */
    void refreshAt(long tableVersion) {
        staleBelow = tableVersion;
    }

    /** Whether a node has sent no loads since the last {@link #refresh}. */
    boolean stale(String id) {
        LoadReport last = loadReports.getOrDefault(id, LoadReport.NEVER);
        return last.at() <= staleBefore || last.tableVersion() < staleBelow;
    }

    /** Whether every member that answers has sent its loads since the last {@link #refresh}. */
    boolean fresh(Scene scene, Draft draft) {
        return draft.holders().stream()
                .noneMatch(member -> stale(member.id()) && scene.contacts().answers(member));
    }

    boolean wantsLoads(String id, FleetSpec spec, long now) {
        long window = Math.min(
                spec.window().toNanos(),
                spec.autoscaling() == null
                        ? Long.MAX_VALUE
                        : spec.autoscaling().window().toNanos());
        long every = Math.min(window / 3, hurried ? SECOND / 2 : LOADS_AT_LEAST_EVERY);
        return stale(id) || now - loadReports.getOrDefault(id, LoadReport.NEVER).at() >= every;
    }

    /** Says whether sizes are needed often, as they are while the fleet's growth is limited. */
    void hurry(boolean on) {
        hurried = on;
    }

    /** The size of each partition; 0 for one that was never measured. */
    long[] sizes(int partitions) {
        return IntStream.range(0, partitions)
                .mapToLong(p -> partition(p).bytes())
                .toArray();
    }

    /** Whether the size of every partition is known, and has an owner that keeps it up to date. */
    boolean measuredAll(Scene scene, Draft draft) {
        return measured.size() >= draft.partitions() && !draft.anyIn(Member.State.FENCED) && fresh(scene, draft);
    }

    /** A node's {@link Usage#grownBytes} when it last sent the sizes of its partitions. */
    Optional<Long> grown(String id) {
        return Optional.ofNullable(loadReports.get(id)).map(LoadReport::grown);
    }

    Optional<Usage> usage(String id) {
        return Optional.ofNullable(usage.get(id)).map(Series::latest);
    }

    /** Whether any member has evicted since it started, which marks the fleet as a cache that runs full. */
    boolean hasEvicted(Draft draft) {
        return draft.holders().stream()
                .anyMatch(member ->
                        usage(member.id()).filter(it -> it.evictions() > 0).isPresent());
    }

    List<HotKey> hotKeys(String id) {
        return hotKeys.getOrDefault(id, List.of());
    }

    Measured partition(int partition) {
        return measured.getOrDefault(partition, Measured.NOTHING);
    }

    /** The shortest time that a partition's rates rest on, which is less than the window at first. */
    Duration shortestSpan(Duration window) {
        return Duration.ofNanos(measured.values().stream()
                .filter(partition -> partition.operations() > 0)
                .mapToLong(Measured::span)
                .reduce(window.toNanos(), Math::min));
    }

    double rate(String id, long window, ToLongFunction<Usage> counter) {
        Series<Usage> series = usage.get(id);
        return series == null ? 0 : series.rate(window, counter);
    }

    /** A node that is being replaced keeps the memory and shards that it started with. */
    Capacity capacity(Scene scene, Member member) {
        Capacity wanted = scene.pool(member.name()).capacity();
        Series<Usage> series = usage.get(member.id());
        long memory = series == null ? wanted.memory() : series.latest().maxMemory();
        return new Capacity(memory, wanted.network(), Math.min(wanted.cpu(), member.shards()));
    }

    /** @param roles by member id; a member without one stays */
    Snapshot snapshot(Scene scene, Draft draft, Map<String, Role> roles, Duration window) {
        List<NodeView> nodes = new ArrayList<>();
        for (Member member : draft.holders()) {
            nodes.add(new NodeView(
                    member.id(),
                    member.name(),
                    scene.poolName(member.name()),
                    capacity(scene, member),
                    member.host(),
                    member.site(),
                    roles.getOrDefault(member.id(), Role.STAYING),
                    scene.contacts().answers(member) ? load(member.id(), window.toNanos()) : null));
        }
        List<PartitionView> partitions = new ArrayList<>(draft.partitions());
        for (int p = 0; p < draft.partitions(); p++) {
            Move move = draft.moveOf(p);
            Route route = move == null ? draft.route(p) : draft.route(p).after(move);
            Measured last = partition(p);
            partitions.add(new PartitionView(route, last.bytes(), last.traffic(), last.operations()));
        }
        return new Snapshot(
                nodes, partitions, scene.spec().storage(draft.progress().backups()), window);
    }

    /** As {@link #snapshot}, but with each partition where it is now: an open move can still be withdrawn. */
    Snapshot standing(Scene scene, Draft draft, Map<String, Role> roles) {
        Snapshot fleet = snapshot(scene, draft, roles, scene.spec().window());
        return fleet.withPartitions(IntStream.range(0, draft.partitions())
                .mapToObj(p -> fleet.partitions().get(p).on(draft.route(p)))
                .toList());
    }

    /** What clients ask of a node, which leaves out what moves cost it. Null until it has reported for long enough. */
    @Nullable
    NodeLoad load(String id, long window) {
        Series<Usage> series = usage.get(id);
        if (series == null || series.span(window) < Math.min(window / 2, 2 * SECOND)) {
            return null;
        }
        return new NodeLoad(
                series.rate(window, totals -> totals.trafficBytes() - totals.moveBytes()),
                series.rate(window, totals -> totals.cpuNanos() - totals.moveCpuNanos()) / SECOND,
                series.rate(window, Usage::evictions) > 0,
                curves.get(id));
    }
}
