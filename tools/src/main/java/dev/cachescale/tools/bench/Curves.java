package dev.cachescale.tools.bench;

import static java.util.Objects.requireNonNull;

import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.MissRatioCurve;
import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Driver;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.bench.measure.Trace;
import dev.cachescale.tools.harness.TestFleet;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The miss-ratio curve's error and cost. Two runs of a server differ by more than the cost, so that is timed on the
 * store alone, and set against the CPU time that a real node takes for a pipelined GET.
 */
final class Curves {
    private static final int VALUE_BYTES = Dataset.VALUE.length();

    /** From a quarter of the store's memory to eight times as much. */
    private static final int[] STEPS = {4, 8, 16, 32, 64, 128};

    private static final int TIMED_REQUESTS = 2_000_000;

    private final Settings settings;
    private final Report report;

    Curves(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
    }

    void run() throws IOException {
        List<Trace> traces = new ArrayList<>(settings.traces());
        traces.forEach(this::error);
        int keys = settings.keys(1_000_000);
        double requestNanos;
        try (TestFleet fleet = Machine.fleet(Throughput.ONE_NODE, Machine.onServerCore())) {
            requestNanos = 1e9
                    / Driver.compare(settings, "GET", 16, Throughput.plain(fleet, keys))
                            .get(0)
                            .perCpuSecond();
        }
        traces.add(new Trace(
                "uniform", new SplittableRandom(1).ints(2L * keys, 0, keys).toArray()));
        for (Trace trace : traces) {
            double nanos = samplingNanos(trace);
            Goal goal = new Goal("ratio < 0.02", nanos < 0.02 * requestNanos);
            report.add(trace.name + ": sampling, ns a read", nanos, "GET at pipeline 16", requestNanos, goal);
        }
    }

    private void error(Trace trace) {
        long entryBytes = BareStore.entryBytes(VALUE_BYTES);
        MissRatioCurve curve;
        try (BareStore store = new BareStore(trace.keys / 10 * entryBytes, 1, VALUE_BYTES, Eviction.S3FIFO, true)) {
            store.replay(trace);
            curve = requireNonNull(store.store.curve());
        }
        double fromLru = 0;
        double fromStore = 0;
        for (int steps : STEPS) {
            double estimate = curve.hits().stream()
                            .limit(steps)
                            .mapToDouble(Long::doubleValue)
                            .sum()
                    / curve.reads();
            int entries = (int) (steps * curve.stepBytes() / entryBytes);
            fromLru = Math.max(fromLru, 100 * Math.abs(estimate - trace.lruHitRatio(entries)));
            fromStore =
                    Math.max(fromStore, 100 * Math.abs(estimate - HitRatios.ofStore(trace, entries, Eviction.S3FIFO)));
        }
        report.add(trace.name + ": points from exact LRU, worst", fromLru, Goal.atMost(2, fromLru));
        report.add(trace.name + ": points from the store, worst", fromStore, Goal.NONE);
    }

    /** One store with sampling turned on and off; the best run of each, since noise only adds. */
    private double samplingNanos(Trace trace) {
        double[] best = {Double.MAX_VALUE, Double.MAX_VALUE};
        int replays = Math.max(1, settings.keys(TIMED_REQUESTS) / trace.requests.length);
        try (BareStore store = new BareStore(1L << 31, 1024, VALUE_BYTES, Eviction.S3FIFO, false)) {
            for (int run = 0; run < 4 * settings.rounds(); run++) {
                store.store.configure(Eviction.S3FIFO, run % 2 == 1);
                store.replay(trace);
                long start = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
                for (int i = 0; i < replays; i++) {
                    store.replay(trace);
                }
                double nanos = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - start;
                best[run % 2] = Math.min(best[run % 2], nanos / replays / trace.requests.length);
            }
        }
        return best[1] - best[0];
    }
}
