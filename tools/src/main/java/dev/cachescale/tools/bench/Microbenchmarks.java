package dev.cachescale.tools.bench;

import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs the JMH benchmarks, each in a JVM with a node's flags. */
final class Microbenchmarks {
    private Microbenchmarks() {}

    static void run(Settings settings, Report report) {
        TimeValue iteration = TimeValue.milliseconds((long) (settings.seconds() * 500));
        Options options = new OptionsBuilder()
                .include(StoreBenchmark.class.getName())
                .include(QueueBenchmark.class.getName())
                .mode(Mode.AverageTime)
                .timeUnit(TimeUnit.NANOSECONDS)
                .forks(1)
                .jvmArgs(NodeRuntime.jvmFlags(0, 1).toArray(String[]::new))
                .warmupIterations(2)
                .warmupTime(iteration)
                .measurementIterations(settings.rounds())
                .measurementTime(iteration)
                .shouldFailOnError(true)
                .verbosity(VerboseMode.SILENT)
                .build();
        try {
            for (RunResult result : new Runner(options).run()) {
                StringBuilder name = new StringBuilder(result.getPrimaryResult().getLabel());
                for (String parameter : result.getParams().getParamsKeys()) {
                    name.append(", ")
                            .append(parameter)
                            .append(' ')
                            .append(result.getParams().getParam(parameter));
                }
                report.add(name + ": ns", result.getPrimaryResult().getScore(), Goal.NONE);
            }
        } catch (RunnerException e) {
            throw new IllegalStateException("JMH failed: " + e.getMessage(), e);
        }
    }
}
