package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import java.nio.charset.StandardCharsets;

/**
 * Writes the RESP frames that requests and replies share. It also reads frames, without any check, so only those that a
 * node wrote and that are known to be whole.
 */
public final class Frames {
    /** The most bytes that a frame takes beside its content: a type, a number and two line ends. */
    public static final int OVERHEAD = 1 + Decimal.MAX_DIGITS + 4;

    /** The longest content for {@link #shortBulk}. */
    static final int SHORT = 64;

    private static final int CRLF = '\r' | '\n' << 8;

    private Frames() {}

    public static void array(Buffer out, long count) {
        header(out, '*', count);
    }

    public static void header(Buffer out, char type, long number) {
        long start = out.reserve(OVERHEAD);
        out.advance((int) (header(start, type, number) - start));
    }

    public static void bulk(Buffer out, long address, int length) {
        Memory.copy(address, openBulk(out, length), length);
    }

    /** Writes a whole bulk string with no call and no loop over digits, and returns its size. */
    static int shortBulk(long at, long address, int length) {
        long content;
        if (length < 10) {
            Memory.putInt(at, '$' | ('0' + length) << 8 | CRLF << 16);
            content = at + 4;
        } else {
            Memory.putLong(at, '$' | ('0' + length / 10) << 8 | ('0' + length % 10) << 16 | (long) CRLF << 24);
            content = at + 5;
        }
        if (length >= Long.BYTES) {
            for (int i = 0; i < length - Long.BYTES; i += Long.BYTES) {
                Memory.putLong(content + i, Memory.getLong(address + i));
            }
            Memory.putLong(content + length - Long.BYTES, Memory.getLong(address + length - Long.BYTES));
        } else {
            for (int i = 0; i < length; i++) {
                Memory.putByte(content + i, Memory.getByte(address + i));
            }
        }
        Memory.putShort(content + length, CRLF);
        return (int) (content - at) + length + 2;
    }

    /** Each character becomes one byte. */
    public static void bulk(Buffer out, String text) {
        write(text, openBulk(out, text.length()));
    }

    public static void bulk(Buffer out, long number) {
        Decimal.write(number, openBulk(out, Decimal.length(number)));
    }

    /** Appends a bulk string and returns where the caller must write its content. */
    public static long openBulk(Buffer out, int length) {
        long start = out.reserve(OVERHEAD + length);
        long content = header(start, '$', length);
        Memory.putShort(content + length, CRLF);
        out.advance((int) (content - start) + length + 2);
        return content;
    }

    /** Writes each character as one byte. */
    public static void write(String text, long to) {
        for (int i = 0; i < text.length(); i++) {
            Memory.putByte(to + i, text.charAt(i));
        }
    }

    public static boolean isError(long frame) {
        return Memory.getByte(frame) == '-';
    }

    /** The message of an error, or the text of a status. */
    public static String line(long frame) {
        return new String(Memory.read(frame + 1, (int) (content(frame) - frame) - 3), StandardCharsets.ISO_8859_1);
    }

    public static boolean isNull(long frame) {
        byte type = Memory.getByte(frame);
        return type == '_' || ((type == '$' || type == '*') && Memory.getByte(frame + 1) == '-');
    }

    /** An integer's value, a bulk string's length or an aggregate's count. */
    public static long number(long frame) {
        return Decimal.parse(frame + 1, (int) (content(frame) - frame) - 3);
    }

    /** What follows a frame's first line: a bulk string's bytes, or an aggregate's first element. */
    public static long content(long frame) {
        long at = frame;
        while (Memory.getByte(at) != '\n') {
            at++;
        }
        return at + 1;
    }

    /** The address after a frame and all that it holds. */
    public static long end(long frame) {
        long at = frame;
        for (long open = 1; open > 0; open--) {
            long next = content(at);
            switch (Memory.getByte(at)) {
                case '$', '=' -> next += isNull(at) ? 0 : number(at) + 2;
                case '*', '~' -> open += Math.max(0, number(at));
                case '%' -> open += 2 * number(at);
                default -> {}
            }
            at = next;
        }
        return at;
    }

    private static long header(long at, char type, long number) {
        Memory.putByte(at, type);
        long end = at + 1 + Decimal.write(number, at + 1);
        Memory.putShort(end, CRLF);
        return end + 2;
    }
}
