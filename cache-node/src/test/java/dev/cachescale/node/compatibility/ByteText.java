package dev.cachescale.node.compatibility;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Bytes as text that loses nothing: printable ASCII, {@code \r}, {@code \n}, {@code \xNN}, and {@code x{300}} for a run. */
final class ByteText {
    private static final int SHORTEST_RUN = 12;
    private static final Pattern UNIT = Pattern.compile("(\\\\x\\p{XDigit}{2}|\\\\[rn]|[^\\\\])(?:\\{(\\d+)})?");
    private static final Pattern RANGE = Pattern.compile("\\[(\\d+)\\.\\.(\\d+)]");

    private ByteText() {}

    static String quote(byte[] bytes) {
        StringBuilder text = new StringBuilder("\"");
        for (int at = 0; at < bytes.length; ) {
            int run = 1;
            while (at + run < bytes.length && bytes[at + run] == bytes[at]) {
                run++;
            }
            boolean looksLikeRun = bytes[at] == '{' && at + run < bytes.length && Character.isDigit(bytes[at + run]);
            String unit = looksLikeRun ? "\\x7b" : escape(bytes[at] & 0xff);
            text.append(run < SHORTEST_RUN ? unit.repeat(run) : unit + "{" + run + "}");
            at += run;
        }
        return text.append('"').toString();
    }

    /** The arguments of a command line. {@code ""} is an empty one, and {@code m[1..3]} stands for m1, m2 and m3. */
    static List<byte[]> arguments(List<String> words) {
        List<byte[]> arguments = new ArrayList<>();
        for (String word : words) {
            Matcher range = RANGE.matcher(word);
            if (!range.find()) {
                arguments.add(unquote(word));
                continue;
            }
            for (int i = Integer.parseInt(range.group(1)); i <= Integer.parseInt(range.group(2)); i++) {
                arguments.add(unquote(word.substring(0, range.start()) + i + word.substring(range.end())));
            }
        }
        return arguments;
    }

    static byte[] unquote(String word) {
        StringBuilder bytes = new StringBuilder();
        for (Matcher match = UNIT.matcher(word.replace("\"", "")); match.find(); ) {
            String unit = match.group(1);
            String one = switch (unit) {
                case "\\r" -> "\r";
                case "\\n" -> "\n";
                default -> unit.length() == 1 ? unit : Character.toString(Integer.parseInt(unit, 2, 4, 16));
            };
            bytes.append(one.repeat(match.group(2) == null ? 1 : Integer.parseInt(match.group(2))));
        }
        return bytes.toString().getBytes(ISO_8859_1);
    }

    private static String escape(int value) {
        if (value == '\r' || value == '\n') {
            return value == '\r' ? "\\r" : "\\n";
        }
        boolean plain = value >= ' ' && value < 0x7f && value != '\\' && value != '"';
        return plain ? Character.toString(value) : "\\x%02x".formatted(value);
    }
}
