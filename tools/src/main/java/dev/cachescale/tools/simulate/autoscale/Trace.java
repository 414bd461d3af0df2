package dev.cachescale.tools.simulate.autoscale;

import dev.cachescale.tools.simulate.autoscale.Csv.Row;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Requests per minute, read from a CSV file. They are in the column called {@code requests}, or else in the last of at
 * most two. Times only serve to check that rows are a minute apart, so dates may be written in any way.
 */
record Trace(List<Double> requests, List<String> warnings) {
    private static final Pattern PLAIN = Pattern.compile("\\+?\\d+(\\.\\d+)?([eE][+-]?\\d{1,2})?");
    private static final Pattern GROUPED = Pattern.compile("\\d{1,3}([ '’_]\\d{3})+(\\.\\d+)?");
    private static final Pattern DECIMAL_COMMA = Pattern.compile("\\d+,(\\d{1,2}|\\d{4,})");
    private static final Pattern MAYBE_GROUPED = Pattern.compile("[1-9]\\d{0,2}\\.\\d{3}");
    private static final Pattern CLOCK = Pattern.compile("\\d:(\\d\\d)");
    private static final Pattern WHOLE = Pattern.compile("\\d{1,15}");
    private static final Pattern NUMERIC = Pattern.compile("[-+]?\\d[\\d.,' eE+]*");

    static Trace read(Path file) throws IOException {
        List<Row> rows = Csv.read(file);
        int first = IntStream.range(0, rows.size())
                .filter(i -> isData(rows.get(i)))
                .findFirst()
                .orElseThrow(() -> new IOException(
                        file + " has no rows of requests; give one for each minute, such as 2024-05-01T12:00,4200"));
        List<Row> data = rows.subList(first, rows.size());
        List<String> header = first == 0 ? List.of() : rows.get(first - 1).cells();
        List<Integer> columns = IntStream.range(0, data.get(0).cells().size())
                .filter(column -> !data.get(0).cell(column).isEmpty())
                .boxed()
                .toList();
        int column = requestsColumn(file, header, columns);
        int width = Math.max(header.size(), data.get(0).cells().size());
        List<Double> requests = new ArrayList<>();
        for (Row row : data) {
            if (row.cells().stream().skip(width).anyMatch(cell -> !cell.isEmpty())) {
                throw bad(file, row, "it has more columns than the rows above; write numbers without commas");
            }
            requests.add(number(file, row, column));
        }
        refuseDotsAsGrouping(file, data, column);
        for (int other : columns) {
            if (other != column && CLOCK.matcher(data.get(0).cell(other)).find()) {
                return new Trace(requests, checkTimes(file, data, other));
            }
        }
        if (columns.size() == 2
                && WHOLE.matcher(data.get(0).cell(columns.get(0))).matches()
                && columns.get(0) != column) {
            return new Trace(requests, checkTimes(file, data, columns.get(0)));
        }
        return new Trace(requests, List.of());
    }

    /** Titles and headers have no cell that is a number, and do not start with a time. */
    private static boolean isData(Row row) {
        List<String> cells =
                row.cells().stream().filter(cell -> !cell.isEmpty()).toList();
        return cells.stream().anyMatch(cell -> NUMERIC.matcher(cell).matches())
                || (Character.isDigit(cells.get(0).charAt(0))
                        && CLOCK.matcher(cells.get(0)).find());
    }

    private static int requestsColumn(Path file, List<String> header, List<Integer> columns) throws IOException {
        OptionalInt named = IntStream.range(0, header.size())
                .filter(i -> header.get(i).toLowerCase(Locale.ROOT).equals("requests"))
                .findFirst();
        if (named.isPresent()) {
            return named.getAsInt();
        }
        if (columns.size() > 2) {
            throw new IOException(
                    file + " has " + columns.size() + " columns; add a header that calls one of them \"requests\"");
        }
        return columns.get(columns.size() - 1);
    }

    private static double number(Path file, Row row, int column) throws IOException {
        String cell = row.cell(column);
        if (PLAIN.matcher(cell).matches()) {
            return Double.parseDouble(cell);
        }
        if (GROUPED.matcher(cell).matches()) {
            return Double.parseDouble(cell.replaceAll("[^\\d.]", ""));
        }
        if (DECIMAL_COMMA.matcher(cell).matches()) {
            return Double.parseDouble(cell.replace(',', '.'));
        }
        throw bad(file, row, "\"" + cell + "\" is not a count of requests; write plain digits, such as 4200");
    }

    /** Where all else is a whole number below 1,000, "4.200" may well be 4200. */
    private static void refuseDotsAsGrouping(Path file, List<Row> data, int column) throws IOException {
        List<Row> others = data.stream()
                .filter(row -> !row.cell(column).matches("\\d{1,3}"))
                .toList();
        if (!others.isEmpty()
                && others.stream()
                        .allMatch(row -> MAYBE_GROUPED.matcher(row.cell(column)).matches())) {
            Row row = others.get(0);
            throw bad(file, row, "the dot in \"" + row.cell(column) + "\" may group thousands; write whole numbers");
        }
    }

    /** A few gaps are common in logs, and get a warning. Rows that are mostly not a minute apart are an error. */
    private static List<String> checkTimes(Path file, List<Row> data, int column) throws IOException {
        List<Row> jumps = new ArrayList<>();
        for (int i = 1; i < data.size(); i++) {
            if (Math.floorMod(minute(file, data.get(i), column) - minute(file, data.get(i - 1), column), 60) != 1) {
                jumps.add(data.get(i));
            }
        }
        if (jumps.isEmpty()) {
            return List.of();
        }
        String cause = "\"" + jumps.get(0).cell(column) + "\" is not one minute after the row above";
        if (2 * jumps.size() >= data.size()) {
            throw bad(file, jumps.get(0), cause + "; give one row for each minute, oldest first");
        }
        return List.of("warning: " + file + ", line " + jumps.get(0).line() + ": " + cause + " (" + jumps.size()
                + " such rows); each row is replayed as the next minute");
    }

    /** From a clock time, Unix seconds or milliseconds, or a running number. */
    private static long minute(Path file, Row row, int column) throws IOException {
        String cell = row.cell(column);
        Matcher clock = CLOCK.matcher(cell);
        if (clock.find()) {
            return Long.parseLong(clock.group(1));
        }
        if (!WHOLE.matcher(cell).matches()) {
            throw bad(file, row, "\"" + cell + "\" is not a time; remove totals and notes");
        }
        return Long.parseLong(cell) / (cell.length() >= 12 ? 60_000 : cell.length() >= 9 ? 60 : 1);
    }

    private static IOException bad(Path file, Row row, String cause) {
        return new IOException(file + ", line " + row.line() + ": " + cause);
    }
}
