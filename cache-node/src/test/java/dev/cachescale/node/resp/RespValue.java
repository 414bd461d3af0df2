package dev.cachescale.node.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.Collectors;

/**
 * A RESP2 or RESP3 value on the heap: the tests' one encoder and decoder. It shares no code with the node's own, so a
 * fault there cannot cancel itself out. Text has one character for each byte.
 *
 * @param type the first byte on the wire
 * @param text a scalar's content
 * @param items an aggregate's elements; a map has two for each entry
 * @param nil whether it is RESP3's null, or RESP2's nil string or nil array
 */
public record RespValue(char type, String text, List<RespValue> items, boolean nil) {
    private static final String STRINGS = "$=";
    private static final String AGGREGATES = "*~%>";

    public static RespValue scalar(char type, String text) {
        return new RespValue(type, text, List.of(), false);
    }

    public static RespValue aggregate(char type, List<RespValue> items) {
        return new RespValue(type, "", List.copyOf(items), false);
    }

    /** A request as clients send it: an array of bulk strings. */
    public static byte[] encodeBinary(List<byte[]> words) {
        List<byte[]> parts = new ArrayList<>(List.of(bytes("*" + words.size() + "\r\n")));
        words.forEach(word -> parts.addAll(List.of(bytes("$" + word.length + "\r\n"), word, bytes("\r\n"))));
        ByteBuffer request =
                ByteBuffer.allocate(parts.stream().mapToInt(part -> part.length).sum());
        parts.forEach(request::put);
        return request.array();
    }

    public static byte[] encodeBytes(List<String> words) {
        return encodeBinary(words.stream().map(RespValue::bytes).toList());
    }

    public static String encode(List<String> words) {
        return new String(encodeBytes(words), ISO_8859_1);
    }

    /** Decodes bytes that hold exactly one value. */
    public static RespValue decode(byte[] bytes) {
        try (InputStream in = new ByteArrayInputStream(bytes)) {
            RespValue value = read(in);
            if (in.available() > 0) {
                throw new ProtocolException(in.available() + " bytes follow " + value);
            }
            return value;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static RespValue read(InputStream in) throws IOException {
        String line = line(in);
        char type = line.charAt(0);
        String rest = line.substring(1);
        if (type == '_' || line.equals("$-1") || line.equals("*-1")) {
            return new RespValue(type, "", List.of(), true);
        }
        if (STRINGS.indexOf(type) >= 0) {
            String text = new String(in.readNBytes(Integer.parseInt(rest)), ISO_8859_1);
            if (!line(in).isEmpty()) {
                throw new ProtocolException("a string is longer than its header says");
            }
            return scalar(type, text);
        }
        if (AGGREGATES.indexOf(type) < 0) {
            return scalar(type, rest);
        }
        List<RespValue> items = new ArrayList<>();
        for (int left = Integer.parseInt(rest) * (type == '%' ? 2 : 1); left > 0; left--) {
            items.add(read(in));
        }
        return aggregate(type, items);
    }

    public boolean isError() {
        return type == '-';
    }

    public boolean isError(String start) {
        return isError() && text.startsWith(start);
    }

    public boolean isAggregate() {
        return !nil && AGGREGATES.indexOf(type) >= 0;
    }

    public RespValue item(int index) {
        return items.get(index);
    }

    /** The value for a name in a map, or in an array of names and values. */
    public RespValue field(String name) {
        for (int i = 0; i + 1 < items.size(); i += 2) {
            if (items.get(i).text.equals(name)) {
                return items.get(i + 1);
            }
        }
        throw new NoSuchElementException("there is no " + name + " in " + this);
    }

    /** An aggregate of the same type with other elements. */
    public RespValue withItems(List<RespValue> others) {
        return aggregate(type, others);
    }

    /** One line that differs for any two values, such as {@code [+OK, :1, "text", nil, ~["member"]]}. */
    @Override
    public String toString() {
        if (nil) {
            return type == '_' ? "null" : type == '$' ? "nil" : "nil-array";
        }
        String mark = type == '$' || type == '*' ? "" : String.valueOf(type);
        if (isAggregate()) {
            return items.stream().map(RespValue::toString).collect(Collectors.joining(", ", mark + "[", "]"));
        }
        return mark + (STRINGS.indexOf(type) >= 0 ? quote(text) : text);
    }

    private static byte[] bytes(String text) {
        return text.getBytes(ISO_8859_1);
    }

    private static String quote(String text) {
        StringBuilder quoted = new StringBuilder("\"");
        text.chars()
                .forEach(next -> quoted.append(
                        switch (next) {
                            case '\r' -> "\\r";
                            case '\n' -> "\\n";
                            case '"', '\\' -> "\\" + (char) next;
                            default ->
                                next < ' ' || next > '~' ? "\\x%02x".formatted(next) : String.valueOf((char) next);
                        }));
        return quoted.append('"').toString();
    }

    private static String line(InputStream in) throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next = in.read(); next != '\n'; next = in.read()) {
            if (next < 0) {
                throw new EOFException("the server closed the connection");
            }
            line.append((char) next);
        }
        if (line.isEmpty() || line.charAt(line.length() - 1) != '\r') {
            throw new ProtocolException("a line does not end in CRLF: " + line);
        }
        return line.substring(0, line.length() - 1);
    }
}
