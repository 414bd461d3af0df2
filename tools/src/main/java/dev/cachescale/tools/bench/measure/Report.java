package dev.cachescale.tools.bench.measure;

import java.io.PrintWriter;
import java.util.Locale;

/** Prints a Markdown table, each line as soon as it is measured. */
public final class Report {
    private static final String LINE = "| %-10s | %-46s | %10s | %-32s | %s | %-22s |%n";

    /** What a line should reach, and whether it did. */
    public record Goal(String text, boolean met) {
        public static final Goal NONE = new Goal("", true);

        public static Goal ratioAtLeast(double least, double ours, double other) {
            return new Goal("ratio >= " + least, ours / other >= least);
        }

        public static Goal atMost(int most, double ours) {
            return new Goal("<= " + most, ours <= most);
        }

        String verdict() {
            return text.isEmpty() ? "" : text + (met ? ": met" : ": MISSED");
        }
    }

    private final PrintWriter out;
    private final int ratioWidth;
    private String row = "";

    /** @param withSpread whether ratios come with their lowest and highest value */
    public Report(PrintWriter out, boolean withSpread) {
        this.out = out;
        this.ratioWidth = withSpread ? 22 : 6;
    }

    public void begin(Settings settings) {
        out.printf(
                Locale.ROOT,
                "%s. Medians of %d runs of about %.1f s, with %d%% of the keys.%n%n",
                Machine.describe(),
                settings.rounds(),
                settings.seconds(),
                settings.keyPercent());
        out.printf(LINE, "Row", "Measure", "CacheScale", "Against", ratioCell("Ratio"), "Goal");
        out.printf(
                LINE.replace(' ', '-'),
                "-".repeat(10),
                "-".repeat(46),
                "-".repeat(10),
                "-".repeat(32),
                "-".repeat(ratioWidth),
                "-".repeat(22));
        out.flush();
    }

    public void row(String label) {
        row = label;
    }

    public void add(String measure, double ours, Goal goal) {
        print(measure, ours, "", "", goal);
    }

    public void add(String measure, double ours, String other, double theirs, Goal goal) {
        print(measure, ours, other + " " + figure(theirs), String.format(Locale.ROOT, "%.2f", ours / theirs), goal);
    }

    /** A line whose ratio was measured in each of several rounds: it shows their median, lowest and highest. */
    public void add(String measure, double ours, String other, double theirs, Sample ratios, Goal goal) {
        String ratio =
                String.format(Locale.ROOT, "%.3f (%.3f to %.3f)", ratios.median(), ratios.lowest(), ratios.highest());
        print(measure, ours, other + " " + figure(theirs), ratio, goal);
    }

    private String ratioCell(String text) {
        return " ".repeat(Math.max(0, ratioWidth - text.length())) + text;
    }

    private void print(String measure, double ours, String against, String ratio, Goal goal) {
        out.printf(LINE, row, measure.replace("|", "\\|"), figure(ours), against, ratioCell(ratio), goal.verdict());
        out.flush();
    }

    private static String figure(double value) {
        double size = Math.abs(value);
        return String.format(
                Locale.ROOT, size >= 100 ? "%,.0f" : size >= 10 ? "%.1f" : size >= 1 ? "%.2f" : "%.3f", value);
    }
}
