package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Driver;
import dev.cachescale.tools.bench.measure.Driver.Run;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.List;

/** The rows that count requests per CPU-second. */
final class Throughput {
    static final String ONE_NODE = "{nodes: 1, capacity: {memory: 2Gi}}";

    static final List<String> COMMANDS = List.of("GET", "SET");
    static final int PIPELINE = 16;

    /** A rebalance in the middle of a run would be charged to that run. */
    static final String THREE_NODES = "nodes: 3, capacity: {memory: 2Gi}, rebalance: {strategy: Weighted}";

    /** @param goal the least ratio to Redis */
    record Depth(int pipeline, double goal) {}

    static final List<Depth> DEPTHS = List.of(new Depth(64, 1.6), new Depth(16, 1.3), new Depth(1, 1.0));
    static final int KEYS = 1_000_000;

    private final Settings settings;
    private final Report report;
    private final int keys;

    Throughput(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
        keys = settings.keys(KEYS);
    }

    /** Fills a fleet, and drives it through its first node's plain port. */
    static Driver plain(TestFleet fleet, int keys) {
        Target target = fleet.plain(fleet.nodes().get(0));
        Dataset.fill(target, keys);
        return new Driver(target, Machine.pids(fleet), keys, false);
    }

    void againstRedis() throws IOException {
        try (TestFleet fleet = Machine.fleet(ONE_NODE, Machine.onServerCore());
                PeerServer redis = PeerServer.redis(Machine.onServerCore())) {
            Driver ours = plain(fleet, keys);
            Dataset.fill(redis.target(), keys);
            Driver theirs = new Driver(redis.target(), List.of(redis.pid()), keys, false);
            for (Depth depth : DEPTHS) {
                for (String command : COMMANDS) {
                    List<Run> runs = Driver.compare(settings, command, depth.pipeline(), ours, theirs);
                    addRate(command, depth.pipeline(), runs, "Redis", depth.goal());
                    double p99 = runs.get(0).p99Millis();
                    double redisP99 = runs.get(1).p99Millis();
                    String measure = command + ", pipeline " + depth.pipeline() + ": p99, ms";
                    report.add(measure, p99, "Redis", redisP99, new Goal("no worse", p99 <= redisP99));
                }
            }
        }
    }

    void forwarding() {
        try (TestFleet fleet = Machine.fleet("{" + THREE_NODES + "}", Machine.onServerCore())) {
            Driver plain = plain(fleet, keys);
            Driver cluster = cluster(fleet, keys);
            for (String command : COMMANDS) {
                addRate(
                        command,
                        PIPELINE,
                        Driver.compare(settings, command, PIPELINE, plain, cluster),
                        "cluster port",
                        0.5);
            }
        }
    }

    void shards() {
        try (TestFleet two = Machine.fleet("{nodes: 1, capacity: {memory: 2Gi, cpu: '2'}}", List.of());
                TestFleet one = Machine.fleet(ONE_NODE, List.of())) {
            Driver[] sides = {plain(two, keys), plain(one, keys)};
            for (String command : COMMANDS) {
                addRate(command, PIPELINE, Driver.compare(settings, command, PIPELINE, sides), "one shard", 0);
            }
        }
    }

    void backup() {
        try (TestFleet with = Machine.fleet("{backups: 1, " + THREE_NODES + "}", Machine.onServerCore());
                TestFleet without = Machine.fleet("{" + THREE_NODES + "}", Machine.onServerCore())) {
            List<Run> runs = Driver.compare(settings, "SET", PIPELINE, cluster(with, keys), cluster(without, keys));
            addRate("SET", PIPELINE, runs, "no backup", 0.4);
        }
    }

    /** In cluster mode redis-benchmark has keys of its own on each node; four random SETs a key make 98% of them. */
    static Driver cluster(TestFleet fleet, int keys) {
        Target target = fleet.cluster(fleet.nodes().get(0));
        Driver driver =
                new Driver(target, Machine.pids(fleet), keys / fleet.nodes().size(), true);
        driver.run("SET", PIPELINE, 4L * keys);
        return driver;
    }

    private void addRate(String command, int pipeline, List<Run> runs, String other, double least) {
        double ours = runs.get(0).perCpuSecond();
        double theirs = runs.get(1).perCpuSecond();
        Goal goal = least == 0 ? Goal.NONE : Goal.ratioAtLeast(least, ours, theirs);
        report.add(command + ", pipeline " + pipeline + ": per CPU-second", ours, other, theirs, goal);
    }
}
