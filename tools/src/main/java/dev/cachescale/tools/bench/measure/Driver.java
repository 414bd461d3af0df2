package dev.cachescale.tools.bench.measure;

import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.resp.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Drives one server or fleet with redis-benchmark, from the load's core, and charges it the CPU time of its processes.
 *
 * @param cluster whether redis-benchmark asks for the topology and sends each key to its owner
 * @param setUp done before each run, and not charged; it is given the number of requests
 */
public record Driver(Target target, List<Long> pids, int keys, boolean cluster, LongConsumer setUp) {
    private static final int CONNECTIONS = 50;
    private static final int P99_COLUMN = 6;
    private static final int MOST_WARM_UPS = 30;

    public record Run(double perSecond, double perCpuSecond, double p99Millis) {}

    public Driver(Target target, List<Long> pids, int keys, boolean cluster) {
        this(target, pids, keys, cluster, requests -> {});
    }

    public Driver after(Runnable step) {
        return new Driver(target, pids, keys, cluster, requests -> step.run());
    }

    /** Warms each side up, then runs them in turn, so that a change in the machine's speed affects them alike. */
    public static List<Run> compare(Settings settings, String command, int pipeline, Driver... sides) {
        List<List<Run>> runs = new ArrayList<>();
        long[] requests = new long[sides.length];
        for (int side = 0; side < sides.length; side++) {
            requests[side] =
                    (long) (sides[side].warmUp(command, pipeline, settings.seconds(), 0.05) * settings.seconds());
            runs.add(new ArrayList<>());
        }
        for (int round = 0; round < settings.rounds(); round++) {
            for (int side = 0; side < sides.length; side++) {
                runs.get(side).add(sides[side].run(command, pipeline, requests[side]));
            }
        }
        return runs.stream()
                .map(of -> new Run(
                        Sample.of(of, Run::perSecond).median(),
                        Sample.of(of, Run::perCpuSecond).median(),
                        Sample.of(of, Run::p99Millis).median()))
                .toList();
    }

    /** The command is the name of one of redis-benchmark's tests, or a whole request with spaces between its words. */
    public Run run(String command, int pipeline, long wanted) {
        long requests = Math.min(Math.max(wanted, 1000L * pipeline), Integer.MAX_VALUE / 2);
        List<String> line = new ArrayList<>(Machine.onLoadCore());
        line.addAll(List.of(Machine.program("redis-benchmark", "redis-tools"), "--csv"));
        line.addAll(List.of("-h", target.host(), "-p", Integer.toString(target.port())));
        line.addAll(List.of("-c", Integer.toString(CONNECTIONS), "-P", Integer.toString(pipeline)));
        line.addAll(List.of("-n", Long.toString(requests), "-r", Integer.toString(keys)));
        line.addAll(List.of("-d", Integer.toString(Dataset.VALUE.length())));
        if (cluster) {
            line.add("--cluster");
        }
        line.addAll(command.contains(" ") ? List.of(command.split(" ", -1)) : List.of("-t", command));
        setUp.accept(requests);
        double before = Machine.cpuSeconds(pids);
        String output = Programs.run(line.toArray(String[]::new));
        double cpuSeconds = Machine.cpuSeconds(pids) - before;
        String[] columns = output.lines()
                .filter(row -> row.startsWith("\"" + command + "\""))
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("redis-benchmark printed no result: " + output))
                .replace("\"", "")
                .split(",", -1);
        return new Run(Double.parseDouble(columns[1]), requests / cpuSeconds, Double.parseDouble(columns[P99_COLUMN]));
    }

    /** Repeats runs of so many seconds until the JIT compiler takes less than a share of the CPU. Returns requests a second. */
    public double warmUp(String command, int pipeline, double seconds, double compilerShare) {
        double rate = run(command, pipeline, 10_000L * pipeline).perSecond();
        for (int i = 0; i < MOST_WARM_UPS; i++) {
            double compiling = -Machine.compilerSeconds(pids);
            double all = -Machine.cpuSeconds(pids);
            rate = run(command, pipeline, (long) (rate * seconds)).perSecond();
            if (compiling + Machine.compilerSeconds(pids) < compilerShare * (all + Machine.cpuSeconds(pids))) {
                break;
            }
        }
        return rate;
    }
}
