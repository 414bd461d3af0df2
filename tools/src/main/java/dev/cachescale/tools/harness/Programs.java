package dev.cachescale.tools.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Runs short programs to their end, and looks at those that run. */
public final class Programs {
    private Programs() {}

    /** Returns what it printed, and throws if it failed. */
    public static String run(String... command) {
        try {
            Process process =
                    new ProcessBuilder(command).redirectErrorStream(true).start();
            process.getOutputStream().close();
            String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
            if (process.onExit().join().exitValue() != 0) {
                throw new IllegalStateException(String.join(" ", command) + " failed: " + output);
            }
            return output;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The most memory that a process has had resident, as Linux counts it. */
    public static long peakResidentBytes(long pid) {
        return 1024 * Long.parseLong(status(pid, "VmHWM").replace(" kB", ""));
    }

    /** A field of {@code /proc/PID/status}. */
    public static String status(long pid, String field) {
        Path file = Path.of("/proc", Long.toString(pid), "status");
        try (Stream<String> lines = Files.lines(file)) {
            return lines.filter(line -> line.startsWith(field + ":"))
                    .map(line -> line.substring(field.length() + 1).strip())
                    .findFirst()
                    .orElseThrow(() -> new IllegalStateException(file + " has no " + field));
        } catch (IOException e) {
            throw new UncheckedIOException("cannot read " + file + "; this needs Linux", e);
        }
    }

    /** Sends a signal that Java cannot, such as {@code STOP}. */
    public static void signal(String name, long pid) {
        run("sh", "-c", "kill -s " + name + " " + pid);
    }
}
