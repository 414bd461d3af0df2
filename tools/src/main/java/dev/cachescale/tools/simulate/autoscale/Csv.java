package dev.cachescale.tools.simulate.autoscale;

import com.fasterxml.jackson.databind.MappingIterator;
import com.fasterxml.jackson.dataformat.csv.CsvMapper;
import com.fasterxml.jackson.dataformat.csv.CsvParser;
import com.fasterxml.jackson.dataformat.csv.CsvSchema;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.GZIPInputStream;

/** A table as spreadsheets and exporters save it: gzipped or not, in UTF-8 or UTF-16, with any usual separator. */
final class Csv {
    /** The comma is last, since it may also stand inside a number. */
    private static final List<Character> SEPARATORS = List.of('\t', ';', '|', ',');

    private static final int LINES_TO_GUESS_FROM = 200;

    private Csv() {}

    record Row(int line, List<String> cells) {
        /** Empty past the end of a short row. */
        String cell(int column) {
            return column < cells.size() ? cells.get(column) : "";
        }
    }

    /** Without blank rows and comments. */
    static List<Row> read(Path file) throws IOException {
        String text = text(file);
        CsvSchema schema = CsvSchema.emptySchema().withColumnSeparator(separator(text));
        List<Row> rows = new ArrayList<>();
        try (MappingIterator<String[]> reader = new CsvMapper()
                .enable(CsvParser.Feature.WRAP_AS_ARRAY)
                .enable(CsvParser.Feature.TRIM_SPACES)
                .readerFor(String[].class)
                .with(schema)
                .readValues(text)) {
            while (reader.hasNextValue()) {
                int line = reader.getCurrentLocation().getLineNr();
                List<String> cells = Arrays.stream(reader.nextValue())
                        .map(cell -> cell.replaceAll("\\h", " ").strip())
                        .toList();
                if (!cells.stream().allMatch(String::isEmpty) && !cells.get(0).startsWith("#")) {
                    rows.add(new Row(line, cells));
                }
            }
        } catch (IOException e) {
            throw new IOException(file + " is not CSV: a quote is misplaced or never closed", e);
        }
        return rows;
    }

    private static String text(Path file) throws IOException {
        byte[] bytes;
        try {
            bytes = Files.readAllBytes(file);
            if (startsWith(bytes, 0x1f, 0x8b)) {
                try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(bytes))) {
                    bytes = in.readAllBytes();
                }
            }
        } catch (NoSuchFileException e) {
            throw new IOException("cannot read " + file + ": there is no such file", e);
        } catch (IOException e) {
            throw new IOException("cannot read " + file + ": " + e.getMessage(), e);
        }
        Charset charset = startsWith(bytes, 0xff, 0xfe) || startsWith(bytes, 0xfe, 0xff)
                ? StandardCharsets.UTF_16
                : StandardCharsets.UTF_8;
        String text = new String(bytes, charset);
        if (text.indexOf('\0') >= 0) {
            throw new IOException(file + " is not text; save it as CSV in UTF-8");
        }
        return text.replace("\uFEFF", "").replace("\u001A", "");
    }

    private static boolean startsWith(byte[] bytes, int first, int second) {
        return bytes.length >= 2 && bytes[0] == (byte) first && bytes[1] == (byte) second;
    }

    private static char separator(String text) {
        List<String> lines = text.lines()
                .map(String::strip)
                .filter(line -> !line.isEmpty())
                .limit(LINES_TO_GUESS_FROM)
                .toList();
        for (char candidate : SEPARATORS) {
            if (2 * lines.stream().filter(line -> line.indexOf(candidate) >= 0).count() > lines.size()) {
                return candidate;
            }
        }
        return ',';
    }
}
