package dev.cachescale.node.compatibility;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The frame types that {@code released/frames.txt} lists. It prints a frame field by field, without the product's help. */
final class FrameLayouts {
    static final int BATCH_HEADER = 20;
    private static final int FRAME_HEADER = 15;
    private static final int RECORD_HEADER = 20;

    /** One row of the file. {@code since} is the folder of the first release that has the type. */
    record Layout(int code, String name, String since, List<String> fields) {}

    private final Map<Integer, Layout> byCode = new TreeMap<>();

    FrameLayouts(Path file) throws IOException {
        for (String line : Files.readAllLines(file)) {
            if (!line.isBlank() && !line.startsWith("#")) {
                List<String> words = List.of(line.strip().split(" +"));
                int code = Integer.parseInt(words.get(0));
                byCode.put(code, new Layout(code, words.get(1), words.get(2), words.subList(3, words.size())));
            }
        }
    }

    List<Layout> all() {
        return List.copyOf(byCode.values());
    }

    /** The layout of the frame that starts at the buffer's first byte. */
    Layout of(ByteBuffer frame) {
        int code = frame.get(4) & 0xff;
        return byCode.getOrDefault(code, new Layout(code, "UNLISTED-" + code, "next", List.of()));
    }

    /** One line for the frame, and one for each of the store's records in it. */
    List<String> describe(ByteBuffer frame) {
        Layout layout = of(frame);
        StringBuilder line = new StringBuilder(layout.name + " partition=" + (int) frame.getChar(5));
        List<String> lines = new ArrayList<>();
        line.append(layout.fields.contains("~id") ? " id~" : " id=").append(number(frame.getLong(7)));
        frame.position(FRAME_HEADER);
        for (String field : layout.fields) {
            if (field.equals("records")) {
                while (frame.remaining() >= RECORD_HEADER) {
                    lines.add("  " + record(frame));
                }
            } else if (field.contains(":") && frame.hasRemaining()) {
                line.append(' ').append(field(field, frame));
            }
        }
        if (frame.hasRemaining()) {
            line.append(' ').append(text(frame, frame.remaining()));
        }
        lines.add(0, line.toString());
        return lines;
    }

    private static String field(String field, ByteBuffer frame) {
        String name = field.substring(field.startsWith("~") ? 1 : 0, field.indexOf(':'));
        int width = Integer.parseInt(field.substring(field.indexOf(':') + 1));
        String value = switch (width) {
            case 1 -> number(frame.get());
            case 4 -> number(frame.getInt());
            case 8 -> number(frame.getLong());
            default -> text(frame, width);
        };
        return name + (field.startsWith("~") ? "~" : "=") + value;
    }

    private static String record(ByteBuffer frame) {
        int first = frame.get() & 0xff;
        int kind = frame.get();
        int uses = frame.getChar();
        int keyLength = frame.getInt();
        int bodyLength = frame.getInt();
        long number = frame.getLong();
        String key = text(frame, keyLength);
        return "record format=%d operation=%d kind=%d uses=0x%x number=%d %s %s"
                .formatted(first >> 4, first & 0xf, kind, uses, number, key, text(frame, bodyLength));
    }

    private static String text(ByteBuffer frame, int length) {
        int from = frame.arrayOffset() + frame.position();
        frame.position(frame.position() + length);
        return ByteText.quote(Arrays.copyOfRange(frame.array(), from, from + length));
    }

    /** Versions and call ids have two halves, which hexadecimal shows. */
    private static String number(long value) {
        return value >>> Integer.SIZE == 0 ? Long.toString(value) : "0x" + Long.toHexString(value);
    }
}
