package dev.cachescale.tools.bench.measure;

import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.Installation;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Cores, programs and processes, as Linux shows them. */
public final class Machine {
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final double TICKS_A_SECOND = 100;

    /** In /proc/PID/stat, counted from the field after the name. */
    private static final int USER_TIME_FIELD = 11;

    private Machine() {}

    public static String describe() {
        return Runtime.getRuntime().availableProcessors() + " cores of " + System.getProperty("os.arch") + ", "
                + System.getProperty("os.name") + " " + System.getProperty("os.version") + ", Java "
                + Runtime.version().feature();
    }

    /** Goes before a server's command, to keep it to one core. */
    public static List<String> onServerCore() {
        List<Integer> cores = cores();
        return taskset(cores.get(cores.size() - 1));
    }

    public static List<String> onLoadCore() {
        return taskset(cores().get(0));
    }

    /** Starts nodes with the flags that they ship with. */
    public static TestFleet fleet(String specYaml, List<String> commandPrefix) {
        return fleet(specYaml, commandPrefix, Installation.nodeJar());
    }

    /** The same, with the nodes of any build. The flags and the operator are still those of this one. */
    public static TestFleet fleet(String specYaml, List<String> commandPrefix, Path nodeJar) {
        Host host = new Host(Host.LOOPBACK.name(), Host.LOOPBACK.address(), commandPrefix, List.of(), nodeJar);
        return TestFleet.start(specYaml, LocalOptions.anyPort().withHosts(List.of(host)));
    }

    public static List<Long> pids(TestFleet fleet) {
        return fleet.nodes().stream().map(NodeProcess::pid).toList();
    }

    /** The program's name, if it is installed. */
    public static String program(String name, String debianPackage) {
        String path = Objects.requireNonNullElse(System.getenv("PATH"), "");
        if (Pattern.compile(File.pathSeparator)
                .splitAsStream(path)
                .noneMatch(in -> Files.isExecutable(Path.of(in, name)))) {
            throw new IllegalStateException(name + " is not on the PATH; install the package " + debianPackage);
        }
        return name;
    }

    /** User and system time of all the threads of these processes. */
    public static double cpuSeconds(List<Long> pids) {
        return pids.stream()
                        .map(pid -> ProcessHandle.of(pid)
                                .flatMap(process -> process.info().totalCpuDuration())
                                .orElseThrow(() -> new IllegalStateException("process " + pid + " has ended")))
                        .mapToLong(Duration::toNanos)
                        .sum()
                / 1e9;
    }

    /** The part of {@link #cpuSeconds} that their JIT compilers took. */
    public static double compilerSeconds(List<Long> pids) {
        long ticks = 0;
        for (long pid : pids) {
            for (File thread :
                    Objects.requireNonNullElse(new File("/proc/" + pid + "/task").listFiles(), new File[0])) {
                try {
                    String stat = Files.readString(thread.toPath().resolve("stat"));
                    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
                    ticks += stat.contains(" CompilerThre") ? Long.parseLong(fields[USER_TIME_FIELD]) : 0;
                } catch (IOException ended) {
                    // A thread that has just ended compiles no more.
                }
            }
        }
        return ticks / TICKS_A_SECOND;
    }

    public static long residentBytes(long pid) {
        return 1024 * Long.parseLong(Programs.status(pid, "VmRSS").replace(" kB", ""));
    }

    public static void rest(double seconds) {
        long end = System.nanoTime() + (long) (seconds * 1e9);
        for (long left = end - System.nanoTime(); left > 0; left = end - System.nanoTime()) {
            LockSupport.parkNanos(left);
        }
    }

    public static void await(String what, BooleanSupplier condition) {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - deadline > 0) {
                throw new IllegalStateException("gave up waiting until " + what);
            }
            rest(0.02);
        }
    }

    private static List<String> taskset(int core) {
        return List.of(program("taskset", "util-linux"), "-c", Integer.toString(core));
    }

    private static List<Integer> cores() {
        List<Integer> cores = new ArrayList<>();
        for (String range : Programs.status(ProcessHandle.current().pid(), "Cpus_allowed_list")
                .split(",", -1)) {
            String[] ends = range.split("-", -1);
            IntStream.rangeClosed(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]))
                    .forEach(cores::add);
        }
        if (cores.size() < 2) {
            throw new IllegalStateException("server and load need a core each, and there is only one");
        }
        return cores;
    }
}
