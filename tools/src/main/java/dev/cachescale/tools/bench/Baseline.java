package dev.cachescale.tools.bench;

import dev.cachescale.operator.local.Installation;
import dev.cachescale.tools.bench.measure.Driver;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Sample;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.TestFleet;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Compares this build's node with that of another build, the <i>baseline</i>, on the cases of {@code throughput} and
 * {@code forwarding}.
 *
 * <p>Two things hide a difference of a few per cent. The machine's speed drifts, so each case is timed in short runs in
 * the order A B B A, which cancels a steady drift. And two JVMs of one build differ by several per cent for as long as
 * they live, so each <i>round</i> starts new processes, and the result is the median of the rounds' ratios. The builds
 * take turns at going first.
 */
final class Baseline {
    static final List<Row> ROWS = List.of(Row.THROUGHPUT, Row.FORWARDING);
    static final int DEFAULT_ROUNDS = 5;

    private static final double LEAST_RATIO = 0.97;
    private static final int RUNS_A_SIDE = 4;

    /** Lower than for other peers, since what is left of the compiler's work counts against a small difference. */
    private static final double COMPILER_SHARE = 0.02;

    /** Requests a CPU-second of one case in one round. */
    record Rates(double ours, double baseline) {
        double ratio() {
            return ours / baseline;
        }
    }

    private record Case(String name, String command, int pipeline, Driver driver) {}

    private final Path nodeJar;
    private final Settings settings;
    private final Report report;
    private final PrintWriter progress;

    /** @param folder a checkout that has been built, or an unpacked release */
    Baseline(Path folder, Settings settings, Report report, PrintWriter progress) throws IOException {
        this.nodeJar = Stream.of("cache-node/target/quarkus-app", "lib/node")
                .map(application ->
                        folder.resolve(application).resolve("quarkus-run.jar").toAbsolutePath())
                .filter(Files::isRegularFile)
                .findFirst()
                .orElseThrow(
                        () -> new IOException(
                                "--baseline " + folder
                                        + " holds no node; name an unpacked release, or a checkout after \"mvn -Dquick -DskipTests package\""));
        this.settings = settings;
        this.report = report;
        this.progress = progress;
    }

    void run(Row row) {
        report.row(row.label());
        Map<String, List<Rates>> cases = new LinkedHashMap<>();
        List<Rates> means = new ArrayList<>();
        for (int round = 0; round < settings.rounds(); round++) {
            Map<String, Rates> measured = round(row, round % 2 == 0);
            measured.forEach((name, rates) ->
                    cases.computeIfAbsent(name, key -> new ArrayList<>()).add(rates));
            List<Rates> all = List.copyOf(measured.values());
            means.add(new Rates(
                    Sample.of(all, Rates::ours).geometricMean(),
                    Sample.of(all, Rates::baseline).geometricMean()));
            progress.printf(
                    Locale.ROOT,
                    "%s, round %d of %d: %s%n",
                    row.label(),
                    round + 1,
                    settings.rounds(),
                    all.stream()
                            .map(rates -> String.format(Locale.ROOT, "%.3f", rates.ratio()))
                            .collect(Collectors.joining(" ")));
            progress.flush();
        }
        cases.put("geometric mean", means);
        cases.forEach((name, rounds) -> {
            Sample ratios = Sample.of(rounds, Rates::ratio);
            report.add(
                    name + ": per CPU-second",
                    Sample.of(rounds, Rates::ours).median(),
                    "baseline",
                    Sample.of(rounds, Rates::baseline).median(),
                    ratios,
                    Goal.ratioAtLeast(LEAST_RATIO, ratios.median(), 1));
        });
    }

    private Map<String, Rates> round(Row row, boolean oursFirst) {
        String spec = row == Row.THROUGHPUT ? Throughput.ONE_NODE : "{" + Throughput.THREE_NODES + "}";
        Path ours = Installation.nodeJar();
        try (TestFleet firstFleet = Machine.fleet(spec, Machine.onServerCore(), oursFirst ? ours : nodeJar);
                TestFleet secondFleet = Machine.fleet(spec, Machine.onServerCore(), oursFirst ? nodeJar : ours)) {
            List<Case> first = cases(row, firstFleet);
            List<Case> second = cases(row, secondFleet);
            Map<String, Rates> measured = new LinkedHashMap<>();
            for (int i = 0; i < first.size(); i++) {
                measured.put(first.get(i).name, compare(first.get(i), second.get(i), oursFirst));
            }
            return measured;
        }
    }

    /** Fills the fleet. */
    private List<Case> cases(Row row, TestFleet fleet) {
        int keys = settings.keys(Throughput.KEYS);
        Driver plain = Throughput.plain(fleet, keys);
        List<Case> cases = new ArrayList<>();
        if (row == Row.THROUGHPUT) {
            for (Throughput.Depth depth : Throughput.DEPTHS) {
                addCases("pipeline " + depth.pipeline(), depth.pipeline(), plain, cases);
            }
        } else {
            addCases("plain port", Throughput.PIPELINE, plain, cases);
            addCases("cluster port", Throughput.PIPELINE, Throughput.cluster(fleet, keys), cases);
        }
        return cases;
    }

    private static void addCases(String how, int pipeline, Driver driver, List<Case> cases) {
        Throughput.COMMANDS.forEach(command -> cases.add(new Case(command + ", " + how, command, pipeline, driver)));
    }

    private Rates compare(Case first, Case second, boolean oursFirst) {
        double perSecond = (warmUp(first) + warmUp(second)) / 2;
        long requests = (long) (perSecond * settings.seconds() / RUNS_A_SIDE);
        return alternate(timed(first, requests), timed(second, requests), oursFirst);
    }

    private double warmUp(Case of) {
        return of.driver.warmUp(of.command, of.pipeline, settings.seconds() / 2, COMPILER_SHARE);
    }

    private static DoubleSupplier timed(Case of, long requests) {
        return () -> 1 / of.driver.run(of.command, of.pipeline, requests).perCpuSecond();
    }

    /** Runs two sides in the order A B B A. Each returns the CPU-seconds that a request took in one run. */
    static Rates alternate(DoubleSupplier first, DoubleSupplier second, boolean oursFirst) {
        double firstCost = 0;
        double secondCost = 0;
        for (int runs = 0; runs < RUNS_A_SIDE; runs += 2) {
            firstCost += first.getAsDouble();
            secondCost += second.getAsDouble();
            secondCost += second.getAsDouble();
            firstCost += first.getAsDouble();
        }
        return new Rates(
                RUNS_A_SIDE / (oursFirst ? firstCost : secondCost), RUNS_A_SIDE / (oursFirst ? secondCost : firstCost));
    }
}
