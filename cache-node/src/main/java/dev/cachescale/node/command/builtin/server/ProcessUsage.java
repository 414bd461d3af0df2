package dev.cachescale.node.command.builtin.server;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * What Linux says that this process uses.
 *
 * @param userSeconds CPU time of all its threads, like {@code systemSeconds}
 */
record ProcessUsage(double userSeconds, double systemSeconds, long residentBytes) {
    /** Fixed by the kernel's interface, whatever its own timer. */
    private static final double TICKS_A_SECOND = 100;

    /** In {@code stat}, counted from the field after the program's name. The system time follows it. */
    private static final int USER_TIME_FIELD = 11;

    /** Empty on a system without {@code /proc}. */
    static Optional<ProcessUsage> read() {
        try {
            String stat = text("stat");
            String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
            return text("status")
                    .lines()
                    .filter(line -> line.startsWith("VmRSS:"))
                    .findFirst()
                    .map(line -> new ProcessUsage(
                            Long.parseLong(fields[USER_TIME_FIELD]) / TICKS_A_SECOND,
                            Long.parseLong(fields[USER_TIME_FIELD + 1]) / TICKS_A_SECOND,
                            1024 * Long.parseLong(line.replaceAll("\\D", ""))));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    private static String text(String file) throws IOException {
        return Files.readString(Path.of("/proc/self", file), StandardCharsets.ISO_8859_1);
    }
}
