package dev.cachescale.tools.demo;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.protocol.Usage;
import dev.cachescale.tools.check.Verdict;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * A line for each node below the messages so far. On a terminal these lines are redrawn in place; in a log they are
 * printed now and then.
 */
final class Screen {
    private static final int BAR = 16;

    private final PrintWriter out;
    private final boolean terminal;
    private final long startNanos = System.nanoTime();
    private long drawnNanos = startNanos;
    private int drawnLines;

    Screen(PrintWriter out, boolean terminal) {
        this.out = out;
        this.terminal = terminal;
    }

    void say(String text) {
        erase();
        long seconds = Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
        out.printf(Locale.ROOT, "%d:%02d  %s%n", seconds / 60, seconds % 60, text);
    }

    void refresh(FleetOverview fleet, Verdict checked) {
        if (System.nanoTime() - drawnNanos
                > Duration.ofMillis(terminal ? 250 : 4000).toNanos()) {
            draw(fleet, checked);
        }
    }

    /** Draws lines that will not be erased. */
    void keep(FleetOverview fleet, Verdict checked) {
        draw(fleet, checked);
        drawnLines = 0;
    }

    private void draw(FleetOverview fleet, Verdict checked) {
        List<String> lines = new ArrayList<>();
        lines.add("      node      state     partitions    keys   memory   ops/s  network");
        fleet.nodes().stream().map(Screen::line).forEach(lines::add);
        lines.add(String.format(
                Locale.ROOT,
                "      %,d moves done, %d open; %,d replies checked, %d wrong",
                fleet.totals().movesDone(),
                fleet.moves().size(),
                checked.requests(),
                checked.violations().size()));
        lines.add("");
        erase();
        // Line wrap is off meanwhile, as a line that a narrow terminal wrapped could not be erased.
        out.println((terminal ? "\033[?7l" : "")
                + String.join(System.lineSeparator(), lines)
                + (terminal ? "\033[?7h" : ""));
        drawnNanos = System.nanoTime();
        drawnLines = lines.size();
    }

    private static String line(FleetOverview.Node node) {
        Usage usage = node.usage();
        double share = node.bytesPerSecond() / node.network();
        int filled = (int) Math.min(BAR, Math.round(share * BAR));
        return String.format(
                Locale.ROOT,
                "      %-9s %-9s %10d %,7d %6.1fMi %,7.0f  %s %3.0f%%",
                node.name(),
                node.state().name().toLowerCase(Locale.ROOT),
                node.partitions(),
                usage == null ? 0 : usage.keys(),
                usage == null ? 0 : usage.usedMemory() / (double) (1 << 20),
                node.commandsPerSecond(),
                "#".repeat(filled) + ".".repeat(BAR - filled),
                100 * share);
    }

    private void erase() {
        if (terminal && drawnLines > 0) {
            out.print("\033[" + drawnLines + "A\033[J");
        }
        drawnLines = 0;
    }
}
