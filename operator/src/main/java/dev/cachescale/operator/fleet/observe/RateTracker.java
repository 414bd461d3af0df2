package dev.cachescale.operator.fleet.observe;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.ReadCounts;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.PartitionLoad;
import dev.cachescale.protocol.Usage;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Turns the counters in the nodes' reports into rates and sizes, for each node and each partition.
 *
 * <p>A node's <em>loads</em> are the sizes and counters of its partitions. They make a report large, so a node sends
 * them only when asked, and this class also knows when they are due.
 */
public final class RateTracker {
    /** The window of the rates that the console shows. */
    public static final long DISPLAY_WINDOW = 3 * SECOND / 2;

    /** The longest interval between two requests for loads. The disruption budget depends on recent sizes. */
    private static final long LOADS_AT_LEAST_EVERY = 5 * SECOND;

    /**
     * A partition's size and rates. The rates outlive a change of owner, until the new owner has measured for long
     * enough.
     *
     * @param span the nanoseconds that the rates were measured over
     */
    public record PartitionStats(long bytes, long keys, double traffic, double operations, long span) {
        static final PartitionStats NOTHING = new PartitionStats(0, 0, 0, 0, 0);
    }

    /** When a node last sent its partitions' loads, with the table and the {@link Usage#grownBytes} that it had then. */
    private record LoadReport(long at, long tableVersion, long grown) {
        static final LoadReport NEVER = new LoadReport(Nanos.LONG_AGO, 0, 0);
    }

    private final Map<String, CounterSeries<Usage>> usage = new HashMap<>();
    private final Map<String, ReadCounts> curves = new HashMap<>();
    private final Map<String, List<HotKey>> hotKeys = new HashMap<>();
    private final Map<String, LoadReport> loadReports = new HashMap<>();
    private final Map<Integer, CounterSeries<PartitionLoad>> loads = new HashMap<>();
    private final Map<Integer, PartitionStats> measured = new HashMap<>();
    private boolean samplingOften;
    private long staleBelow;
    private long staleBefore = Nanos.LONG_AGO;

    public void record(NodeReport report, boolean withLoads, FleetSpec spec, long now) {
        long window = spec.window().toNanos();
        long other = spec.autoscaling() == null
                ? window
                : spec.autoscaling().window().toNanos();
        long clock = report.clockNanos();
        usage.computeIfAbsent(report.nodeId(), id -> new CounterSeries<>(clock, report.usage()))
                .add(clock, report.usage(), 4 * DISPLAY_WINDOW, Math.max(window, other));
        if (!withLoads) {
            return;
        }
        hotKeys.put(report.nodeId(), report.hotKeys());
        loadReports.put(
                report.nodeId(),
                new LoadReport(now, report.tableVersion(), report.usage().grownBytes()));
        curves.compute(report.nodeId(), (id, last) -> ReadCounts.of(report));
        for (PartitionLoad load : report.loads()) {
            CounterSeries<PartitionLoad> series = loads.get(load.partition());
            if (series == null || series.latest().epoch() < load.epoch()) {
                series = new CounterSeries<>(clock, load);
                loads.put(load.partition(), series);
            } else if (series.latest().epoch() > load.epoch()) {
                continue;
            }
            series.add(clock, load, 2 * window, window);
            PartitionStats last = partition(load.partition());
            boolean enough =
                    series.span(window) >= (last.operations() == 0 ? Math.min(window / 2, SECOND) : window / 2);
            measured.put(
                    load.partition(),
                    new PartitionStats(
                            load.bytes(),
                            load.keys(),
                            enough ? series.rate(window, PartitionLoad::trafficBytes) : last.traffic(),
                            enough ? series.rate(window, PartitionLoad::operations) : last.operations(),
                            enough ? series.span(window) : last.span()));
        }
    }

    public void retainOnly(Set<String> ids) {
        usage.keySet().retainAll(ids);
        curves.keySet().retainAll(ids);
        hotKeys.keySet().retainAll(ids);
        loadReports.keySet().retainAll(ids);
    }

    /** Asks every node for its loads now, because a plan is to be made. */
    public void requestLoads(long now) {
        staleBefore = now;
    }

    /** Asks every node for its loads once it has this table, because that gives partitions new owners. */
    public void requestLoadsAt(long tableVersion) {
        staleBelow = tableVersion;
    }

    /** Whether a node has sent no loads since the last {@link #requestLoads}. */
    public boolean loadsAreStale(String id) {
        LoadReport last = loadReports.getOrDefault(id, LoadReport.NEVER);
        return last.at() <= staleBefore || last.tableVersion() < staleBelow;
    }

    /** Whether every member that answers has sent its loads since the last {@link #requestLoads}. */
    public boolean loadsAreFresh(ObservedState observed, StateBuilder builder) {
        return builder.dataMembers().stream()
                .noneMatch(member ->
                        loadsAreStale(member.id()) && observed.sessions().responsive(member));
    }

    public boolean wantsLoads(String id, FleetSpec spec, long now) {
        long window = Math.min(
                spec.window().toNanos(),
                spec.autoscaling() == null
                        ? Long.MAX_VALUE
                        : spec.autoscaling().window().toNanos());
        long every = Math.min(window / 3, samplingOften ? SECOND / 2 : LOADS_AT_LEAST_EVERY);
        return loadsAreStale(id)
                || now - loadReports.getOrDefault(id, LoadReport.NEVER).at() >= every;
    }

    /** Says whether sizes are needed often, as they are while the fleet's growth is limited. */
    public void sampleOften(boolean on) {
        samplingOften = on;
    }

    /** The size of each partition; 0 for one that was never measured. */
    public long[] sizes(int partitions) {
        return IntStream.range(0, partitions)
                .mapToLong(p -> partition(p).bytes())
                .toArray();
    }

    /** The bytes of all partitions, without their backups. */
    public long storedBytes(int partitions) {
        return Arrays.stream(sizes(partitions)).sum();
    }

    /** Whether every partition's size is known, and comes from an owner that still reports. */
    public boolean measuredAll(ObservedState observed, StateBuilder builder) {
        return measured.size() >= builder.partitions()
                && !builder.anyIn(Member.State.FENCED)
                && loadsAreFresh(observed, builder);
    }

    /** A node's {@link Usage#grownBytes} when it last sent the sizes of its partitions. */
    public Optional<Long> grownBytes(String id) {
        return Optional.ofNullable(loadReports.get(id)).map(LoadReport::grown);
    }

    public Optional<Usage> usage(String id) {
        return Optional.ofNullable(usage.get(id)).map(CounterSeries::latest);
    }

    /** Whether any member has evicted since it started, which marks the fleet as a cache that runs full. */
    public boolean hasEvicted(StateBuilder builder) {
        return builder.dataMembers().stream()
                .anyMatch(member ->
                        usage(member.id()).filter(it -> it.evictions() > 0).isPresent());
    }

    public List<HotKey> hotKeys(String id) {
        return hotKeys.getOrDefault(id, List.of());
    }

    public PartitionStats partition(int partition) {
        return measured.getOrDefault(partition, PartitionStats.NOTHING);
    }

    /** The shortest time that any partition's rates were measured over. At first it is less than the window. */
    public Duration shortestSpan(Duration window) {
        return Duration.ofNanos(measured.values().stream()
                .filter(partition -> partition.operations() > 0)
                .mapToLong(PartitionStats::span)
                .reduce(window.toNanos(), Math::min));
    }

    public double rate(String id, long window, ToLongFunction<Usage> counter) {
        CounterSeries<Usage> series = usage.get(id);
        return series == null ? 0 : series.rate(window, counter);
    }

    /** A member's real capacity. It keeps the memory and shards that it started with, whatever the spec now says. */
    public Capacity capacity(ObservedState observed, Member member) {
        Capacity wanted = observed.pool(member.name()).capacity();
        CounterSeries<Usage> series = usage.get(member.id());
        long memory = series == null ? wanted.memory() : series.latest().maxMemory();
        return new Capacity(memory, wanted.network(), Math.min(wanted.cpu(), member.shards()));
    }

    /** The load that clients put on a node, without the cost of moves. Null until it has reported for long enough. */
    @Nullable
    NodeLoad load(String id, long window) {
        CounterSeries<Usage> series = usage.get(id);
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
