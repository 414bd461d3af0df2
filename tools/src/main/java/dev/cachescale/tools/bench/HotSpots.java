package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Driver;
import dev.cachescale.tools.bench.measure.Driver.Run;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.ReadLoad;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import java.util.List;
import java.util.function.Supplier;

/** The rows that compare a fleet with copies of hot keys to the same fleet without them. */
final class HotSpots {
    private static final int WINDOW_SECONDS = 2;

    /** Partitions are shared by weight, so that no move evens the load out instead. */
    private static final String SPEC = "rebalance: {strategy: Weighted}, hotKeys: {window: 2s, grace: 2s}";

    private static final List<String> SITES = List.of("a", "b", "c");
    private static final int READERS = 8;

    private record Spread(double imbalance, double perSecond) {}

    private final Settings settings;
    private final Report report;

    HotSpots(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
    }

    /** Half of all reads on one key, without and with a network limit that is low enough to be the bottleneck. */
    void oneKey() {
        try (TestFleet fleet = TestFleet.start("{nodes: 4, capacity: {memory: 64Mi}, " + SPEC + "}")) {
            ReadLoad.fill(fleet, 4000);
            for (boolean limited : List.of(false, true)) {
                if (limited) {
                    fleet.edit("capacity: {network: 4M, enforceNetwork: true}").awaitStable();
                }
                compare(fleet, "plain port", limited, () -> plain(fleet, limited));
                compare(fleet, "Java client", limited, () -> client(fleet, limited));
            }
        }
    }

    void sites() {
        String spec = "{nodes: 6, capacity: {memory: 64Mi}, topology: {sites: " + SITES + "}, " + SPEC + "}";
        try (TestFleet fleet = TestFleet.start(spec)) {
            for (boolean stock : List.of(true, false)) {
                double[] off = crossings(fleet, stock, false);
                double[] on = crossings(fleet, stock, true);
                String measure = (stock ? "plain port" : "Java client") + ": reads that cross sites, %";
                report.add(
                        measure, 100 * on[0], "no copies", 100 * off[0], new Goal("ratio <= 0.5", on[0] <= off[0] / 2));
                if (!stock) {
                    double best = 100 * (1 - on[1] - on[2]);
                    report.add("Java client: reads at the best instance, %", best, new Goal(">= 98", best >= 98));
                }
            }
        }
    }

    /**
     * Uniform reads through one of two nodes: both count, and neither may copy. Counting is turned on and off in one
     * fleet, because two JVMs differ by more than it costs.
     */
    void counting() {
        try (TestFleet fleet =
                Machine.fleet("{nodes: 2, capacity: {memory: 256Mi}, " + SPEC + "}", Machine.onServerCore())) {
            Driver driver = Throughput.plain(fleet, settings.keys(100_000));
            List<Run> runs = Driver.compare(
                    settings,
                    "GET",
                    64,
                    driver.after(() -> restart(fleet, true)),
                    driver.after(() -> restart(fleet, false)));
            double ours = runs.get(0).perCpuSecond();
            double theirs = runs.get(1).perCpuSecond();
            report.add(
                    "uniform GET, pipeline 64: per CPU-second",
                    ours,
                    "no counting",
                    theirs,
                    Goal.ratioAtLeast(0.97, ours, theirs));
            double copyReads = (double) ReadLoad.total(fleet, "copy_reads");
            report.add("uniform GET: reads that copies answered", copyReads, Goal.atMost(0, copyReads));
        }
    }

    private void compare(TestFleet fleet, String way, boolean limited, Supplier<ReadLoad> start) {
        Spread off = spread(fleet, false, start);
        Spread on = spread(fleet, true, start);
        if (limited) {
            Goal goal = Goal.ratioAtLeast(1.8, on.perSecond, off.perSecond);
            report.add(way + ", 4 MB/s a node: reads a second", on.perSecond, "no copies", off.perSecond, goal);
        } else {
            Goal goal = new Goal("<= 1.25", on.imbalance <= 1.25);
            report.add(way + ": busiest node's bytes / mean", on.imbalance, "no copies", off.imbalance, goal);
        }
    }

    /** Measures from two windows after the load began. */
    private Spread spread(TestFleet fleet, boolean copies, Supplier<ReadLoad> start) {
        restart(fleet, copies);
        try (ReadLoad readers = start.get()) {
            Machine.rest(2 * WINDOW_SECONDS);
            double imbalance = readers.imbalance(3000);
            long from = readers.reads();
            long began = System.nanoTime();
            Machine.rest(settings.seconds() * settings.rounds());
            return new Spread(imbalance, (readers.reads() - from) * 1e9 / (System.nanoTime() - began));
        }
    }

    private double[] crossings(TestFleet fleet, boolean stock, boolean copies) {
        restart(fleet, copies);
        try (ReadLoad readers = new ReadLoad(fleet, 32, 1)) {
            for (String site : SITES) {
                KeySequence keys = KeySequence.zipf(100_000, 1.2, site.hashCode());
                if (stock) {
                    readers.plain(fleet.nodes(), keys);
                } else {
                    readers.client(site, keys);
                }
            }
            Machine.rest(4 * WINDOW_SECONDS);
            return readers.perRead(50_000, "cross_site_reads", "wrong_guesses", "far_reads");
        }
    }

    /** Nodes count nothing while copies are off, so a run with them starts from empty summaries. */
    private static void restart(TestFleet fleet, boolean copies) {
        fleet.edit("hotKeys: {enabled: " + copies + "}").awaitStable();
        Machine.await("no copy is left", () -> ReadLoad.total(fleet, "copies") == 0);
    }

    private static ReadLoad plain(TestFleet fleet, boolean limited) {
        ReadLoad readers = new ReadLoad(fleet, 16, limited ? 0 : 1);
        for (int i = 0; i < (limited ? 6 * READERS : 1); i++) {
            readers.plain(fleet.nodes(), ReadLoad.halfOnOneKey(i));
        }
        return readers;
    }

    private static ReadLoad client(TestFleet fleet, boolean limited) {
        ReadLoad readers = new ReadLoad(fleet, 32, limited ? 0 : 1);
        for (int i = 0; i < (limited ? READERS : 1); i++) {
            readers.client("", ReadLoad.halfOnOneKey(i));
        }
        return readers;
    }
}
