package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** The arguments of one request, its name first. They point into the request's bytes, and last as long as those do. */
public final class Args implements AutoCloseable {
    private static final int USUAL_SPANS = 2048;
    private static final int USUAL_FRAMING = 8;
    private static final int QUOTED_BYTES = 128;

    /** The words of an inline request, unquoted. The limit on such a request bounds it. */
    private final Buffer words = new Buffer(new BufferBudget(Long.MAX_VALUE));

    /** For each argument, its offset from {@link #base} and its length. */
    private int[] spans = new int[USUAL_SPANS];

    private long base;
    private int count;

    /** The length of the request at {@link #base}, if it came in multibulk form; else zero. */
    private int multibulkBytes;

    /** Zero for a blank line, which gets no reply. */
    public int count() {
        return count;
    }

    public long address(int i) {
        return base + spans[2 * i];
    }

    public int length(int i) {
        return spans[2 * i + 1];
    }

    /** Whether an argument is this lower-case ASCII word, in any case. */
    public boolean is(int i, String word) {
        if (length(i) != word.length()) {
            return false;
        }
        long at = address(i);
        for (int n = 0; n < word.length(); n++) {
            int letter = Memory.getByte(at + n);
            if ((letter >= 'A' && letter <= 'Z' ? letter + ('a' - 'A') : letter) != word.charAt(n)) {
                return false;
            }
        }
        return true;
    }

    /** Whether two arguments have the same bytes. */
    public boolean same(int i, int j) {
        return length(i) == length(j) && Memory.equal(address(i), address(j), length(i));
    }

    /** An argument as a number, or a {@link CommandException}. */
    public long integer(int i) {
        return Decimal.require(address(i), length(i), CommandException.NOT_AN_INTEGER);
    }

    /**
     * An argument as a number, or a {@link CommandException} with this message if it is none or is out of the range.
     */
    public long integer(int i, long least, long most, String message) {
        long value = Decimal.require(address(i), length(i), message);
        if (value < least || value > most) {
            throw new CommandException(message);
        }
        return value;
    }

    /**
     * The start of an argument as text, with one character for each byte. {@link Reply} writes such text back
     * unchanged.
     */
    public String text(int i, int atMost) {
        return new String(Memory.read(address(i), Math.min(length(i), atMost)), StandardCharsets.ISO_8859_1);
    }

    /**
     * The first 128 bytes of an argument: as much as an error message repeats, and more than any option or name has.
     */
    public String quote(int i) {
        return text(i, QUOTED_BYTES);
    }

    /** The summed lengths of the arguments from one on. */
    public long bytesFrom(int first) {
        long bytes = 0;
        for (int i = first; i < count; i++) {
            bytes += length(i);
        }
        return bytes;
    }

    /** About the length of the request in multibulk form. */
    public long bytes() {
        return bytesFrom(0) + USUAL_FRAMING * (count + 1L);
    }

    /** The arguments from one on, as a request of their own. */
    public Args from(int first) {
        Args rest = new Args();
        rest.begin(base);
        for (int i = first; i < count; i++) {
            rest.add(spans[2 * i], length(i));
        }
        return rest;
    }

    /** Appends the request in multibulk form. */
    public void writeTo(Buffer out) {
        if (multibulkBytes > 0) {
            out.put(base, multibulkBytes);
            return;
        }
        Frames.array(out, count);
        for (int i = 0; i < count; i++) {
            writeTo(out, i);
        }
    }

    /** Appends one argument as a bulk string. */
    public void writeTo(Buffer out, int i) {
        Frames.bulk(out, address(i), length(i));
    }

    /** Forgets the request, and frees the heap that a request with very many arguments took. */
    public void clear() {
        count = 0;
        multibulkBytes = 0;
        if (spans.length > USUAL_SPANS) {
            spans = new int[USUAL_SPANS];
        }
    }

    @Override
    public void close() {
        words.close();
    }

    void begin(long address) {
        clear();
        base = address;
    }

    /** Begins a request whose arguments the caller writes at the returned address. */
    long beginInline(int bytes) {
        begin(words.reserve(bytes));
        return base;
    }

    void endMultibulk(int bytes) {
        multibulkBytes = bytes;
    }

    void add(int offset, int length) {
        int at = 2 * count++;
        if (at == spans.length) {
            spans = Arrays.copyOf(spans, 2 * at);
        }
        spans[at] = offset;
        spans[at + 1] = length;
    }
}
