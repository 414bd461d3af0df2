package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Runs the chosen rows and prints one table. */
@Command(
        name = "bench",
        description = "Run CacheScale beside redis-server and memcached on this machine, and print the ratios.",
        footer = {
            "",
            "Rows:",
            "  throughput   GET and SET per CPU-second and p99, against Redis",
            "  memory       resident bytes a key from 2M to 4M keys, against Redis and memcached",
            "  collections  sorted sets, lists and PUBLISH: speed and memory, against Redis",
            "  hit-ratio    each --trace against Redis's LRU and LFU, and a plain S3-FIFO",
            "  rebalance    3 to 4 nodes with 2M keys, against Redis Cluster",
            "  busy-move    clients and a move on a node at its network limit",
            "  forwarding   the plain port against the cluster port",
            "  scale        bytes a key and pauses at 20M keys; takes 4 GiB",
            "  shards       two shards against one",
            "  backup       SET with a backup against none",
            "  curve        the miss-ratio curve's error on each --trace, and its cost",
            "  spatial      covered boxes per CPU-second, against PostGIS",
            "  hot-key      half of all reads on one key, with copies against without",
            "  sites        reads that cross three sites, with copies against without",
            "  counting     uniform reads, with the counting of hot keys against without",
            "  jmh          the store and the queues between shards",
            "",
            "It needs Linux and two cores. The exit code is 1 if a row could not run; a missed goal is only marked."
        })
public final class BenchCommand implements Callable<Integer> {
    private static final int DEFAULT_ROUNDS = 3;

    @Spec
    @SuppressWarnings("NullAway.Init")
    private CommandSpec spec;

    @Parameters(paramLabel = "ROW", description = "The rows to run. Default: all.")
    private List<String> names = new ArrayList<>();

    @Option(
            names = "--trace",
            paramLabel = "FILE",
            description = "One key a line, perhaps gzipped; may be repeated. Default: a Zipf workload.")
    private List<Path> traces = new ArrayList<>();

    @Option(
            names = "--places",
            paramLabel = "FILE",
            description = "Lines of id,lon,lat,name after a header, perhaps gzipped. Default: made-up places.")
    private @Nullable Path places;

    @Option(names = "--seconds", description = "The length of one timed run. Default: ${DEFAULT-VALUE}.")
    private double seconds = 2;

    @Option(
            names = "--rounds",
            description = "Timed runs of each side, in turn. Default: " + DEFAULT_ROUNDS + ", or "
                    + Baseline.DEFAULT_ROUNDS + " with --baseline.")
    private @Nullable Integer givenRounds;

    @Option(
            names = "--baseline",
            paramLabel = "DIR",
            description = "Compare with the node of another build, in a built checkout or an unpacked release."
                    + " For throughput and forwarding; each round starts new processes.")
    private @Nullable Path baselineFolder;

    @Option(names = "--key-percent", description = "Scales every count of keys. Default: ${DEFAULT-VALUE}.")
    private int keyPercent = 100;

    @Override
    public Integer call() throws IOException {
        List<Row> possible = baselineFolder == null ? List.of(Row.values()) : Baseline.ROWS;
        List<Row> rows =
                names.isEmpty() ? possible : names.stream().map(this::row).toList();
        if (!possible.containsAll(rows)) {
            throw new ParameterException(
                    spec.commandLine(),
                    "--baseline compares only throughput and forwarding; run the other rows without it");
        }
        int rounds = Objects.requireNonNullElse(
                givenRounds, baselineFolder == null ? DEFAULT_ROUNDS : Baseline.DEFAULT_ROUNDS);
        if (!(seconds > 0 && seconds <= 600) || rounds < 1 || keyPercent < 1 || keyPercent > 1000) {
            throw new ParameterException(
                    spec.commandLine(),
                    "--seconds must be over 0 and at most 600, --rounds at least 1, and --key-percent 1 to 1000");
        }
        for (Path trace : traces) {
            if (!Files.isReadable(trace) || Files.isDirectory(trace)) {
                throw new IOException("cannot read the trace " + trace);
            }
        }
        Report report = new Report(spec.commandLine().getOut(), baselineFolder != null);
        Settings settings = new Settings(seconds, rounds, keyPercent, traces, places);
        Baseline baseline = baselineFolder == null
                ? null
                : new Baseline(
                        baselineFolder, settings, report, spec.commandLine().getErr());
        report.begin(settings);
        int failures = 0;
        for (Row row : rows) {
            try {
                if (baseline == null) {
                    row.run(settings, report);
                } else {
                    baseline.run(row);
                }
            } catch (IOException | UncheckedIOException | IllegalStateException e) {
                spec.commandLine().getErr().println("cachescale: " + row.label() + " could not run: " + e.getMessage());
                failures++;
            }
        }
        return failures == 0 ? 0 : 1;
    }

    private Row row(String name) {
        return Row.named(name)
                .orElseThrow(() -> new ParameterException(
                        spec.commandLine(), "there is no row '" + name + "'; the rows are " + Row.labels()));
    }
}
