import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Prints each module's coverage from the folder of JaCoCo's report. */
public final class Summary {
    private record Counts(long missed, long covered) {
        Counts plus(Counts other) {
            return new Counts(missed + other.missed, covered + other.covered);
        }

        double percent() {
            return 100.0 * covered / Math.max(missed + covered, 1);
        }
    }

    private Summary() {}

    public static void main(String[] args) throws IOException {
        Path report = Path.of(args[0]);
        List<String> rows = Files.readAllLines(report.resolve("jacoco.csv"));
        Map<String, Counts> lines = byModule(rows, "LINE");
        Map<String, Counts> branches = byModule(rows, "BRANCH");

        System.out.printf("%-12s %7s %9s%n", "Coverage", "lines", "branches");
        lines.forEach((module, counts) -> System.out.printf(
                "%-12s %6.1f%% %8.1f%%%n",
                module, counts.percent(), branches.get(module).percent()));
        System.out.println("Report: " + report.resolve("index.html"));
    }

    /** Each row is a class, and its first cell is {@code CacheScale/cachescale-MODULE}. */
    private static Map<String, Counts> byModule(List<String> rows, String counter) {
        int missed = List.of(rows.get(0).split(",")).indexOf(counter + "_MISSED");
        Map<String, Counts> modules = new LinkedHashMap<>();
        for (String row : rows.subList(1, rows.size())) {
            String[] cells = row.split(",");
            modules.merge(
                    cells[0].substring(cells[0].indexOf('-') + 1),
                    new Counts(Long.parseLong(cells[missed]), Long.parseLong(cells[missed + 1])),
                    Counts::plus);
        }
        modules.put("all", modules.values().stream().reduce(new Counts(0, 0), Counts::plus));
        return modules;
    }
}
