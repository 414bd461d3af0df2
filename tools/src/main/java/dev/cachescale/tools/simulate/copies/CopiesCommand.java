package dev.cachescale.tools.simulate.copies;

import dev.cachescale.tools.load.KeySequence;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Prints one table for each experiment, with its paper's figures below. */
@Command(
        name = "copies",
        description = "Places copies of hot keys in the set-ups of three papers, against their baselines.")
public final class CopiesCommand implements Callable<Integer> {
    private static final List<String> EXPERIMENTS = List.of("load", "sites", "path");

    @Spec
    @SuppressWarnings("NullAway.Init")
    private CommandSpec spec;

    @Parameters(paramLabel = "EXPERIMENT", description = "load, sites or path. Default: all three.")
    private List<String> names = List.of();

    @Option(names = "--seed", description = "Default: ${DEFAULT-VALUE}.")
    private long seed = 1;

    @Option(
            names = "--trace",
            paramLabel = "FILE",
            description = "For sites: one key a line, perhaps gzipped. Default: Zipf.")
    private @Nullable Path trace;

    @Option(names = "--zipf", description = "For sites: the exponent, over 100,000 keys. Default: ${DEFAULT-VALUE}.")
    private double exponent = 1.0;

    @Option(names = "--rate", description = "For sites: all reads a second. Default: ${DEFAULT-VALUE}.")
    private int rate = 4000;

    @Option(names = "--seconds", description = "For sites: the simulated time. Default: ${DEFAULT-VALUE}.")
    private int seconds = 900;

    @Option(
            names = "--cached",
            description =
                    "For path: the percentage of all objects that the caches hold together. Default: ${DEFAULT-VALUE}.")
    private int cachedPercent = 30;

    @Override
    public Integer call() throws IOException {
        for (String name : names) {
            if (!EXPERIMENTS.contains(name)) {
                throw new ParameterException(
                        spec.commandLine(), "there is no experiment '" + name + "'; there are " + EXPERIMENTS);
            }
        }
        if (!(exponent > 0 && exponent <= 5) || rate < 1) {
            throw new ParameterException(
                    spec.commandLine(), "--zipf must be over 0 and at most 5, and --rate at least 1");
        }
        if (seconds <= SiteExperiment.WARM_UP_SECONDS || cachedPercent < 2 || cachedPercent > 1000) {
            throw new ParameterException(
                    spec.commandLine(),
                    "--seconds must be over the " + SiteExperiment.WARM_UP_SECONDS
                            + " of warm-up, and --cached 2 to 1000");
        }
        for (String name : names.isEmpty() ? EXPERIMENTS : names) {
            switch (name) {
                case "load" -> load();
                case "sites" -> sites();
                default -> path();
            }
        }
        return 0;
    }

    private void load() {
        print("Simulation: requests that hit but are turned away, among 200 peers (HFOCC)%n");
        print("%-12s %11s %11s %20s %7s", "workload", "home store", "with copies", "accepted, each way", "copies");
        load("Zipf 0.8", 0.8, 0);
        load("Zipf 1.2", 1.2, 0);
        load("flash crowd", 0.8, 0.5);
        print("%nThe paper: 30%% to 4%% at Zipf 1.2, and 50%% to 5%% in a flash crowd.%n");
    }

    private void load(String workload, double zipf, double crowdShare) {
        LoadExperiment.Result off = LoadExperiment.run(false, zipf, crowdShare, 60, seed);
        LoadExperiment.Result on = LoadExperiment.run(true, zipf, crowdShare, 60, seed);
        print(
                "%-12s %10.1f%% %10.1f%% %11.1f%% %6.1f%% %7d",
                workload,
                100 * off.turnedAway(),
                100 * on.turnedAway(),
                100 * off.accepted(),
                100 * on.accepted(),
                on.copies());
    }

    private void sites() throws IOException {
        SiteExperiment.Result result;
        try (KeySequence keys = trace == null ? KeySequence.zipf(100_000, exponent, seed) : KeySequence.trace(trace)) {
            result = SiteExperiment.run(keys, rate, seconds, seed);
        }
        if (result.reads() == 0) {
            throw new ParameterException(
                    spec.commandLine(),
                    "the trace ends within the " + SiteExperiment.WARM_UP_SECONDS + " s of warm-up; lower --rate");
        }
        print(
                "Simulation: copies near the reader, in 5 sites of 16 nodes; %,d reads after the warm-up%n",
                result.reads());
        print(
                "mean read latency   %.1f ms at the owner, %.1f ms with copies (%+.1f%%)",
                result.ownerMillis(), result.millis(), 100 * (result.millis() / result.ownerMillis() - 1));
        print("best instance       %.2f%% of reads", 100 * result.bestShare());
        print("at the end          %d copies of %d keys", result.copies(), result.copiedKeys());
        print("%nThe paper: 16 ms to 10 ms (-38%%), over 98%%, and 147 objects copied.%n");
    }

    private void path() {
        print("Simulation: copies along a path, among 1,000 caches and 50,000 objects%n");
        print("%-15s %9s %6s", "rule", "hit ratio", "hops");
        for (PathExperiment.Rule rule : PathExperiment.Rule.values()) {
            PathExperiment.Result result = PathExperiment.run(
                    new Waxman(1000, 0.2, 0.5, seed), rule, 50_000, cachedPercent / 100.0, 600_000, seed);
            print("%-15s %9.3f %6.2f", rule, result.hitRatio(), result.hops());
        }
        print("%nThe paper: a hit ratio 5-10%% above LRU's, and about 10%% fewer hops.%n");
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void print(String format, Object... values) {
        PrintWriter out = spec.commandLine().getOut();
        out.println(String.format(Locale.ROOT, format, values));
        out.flush();
    }
}
