package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;

/** Appends replies to a buffer in the protocol that the client chose. In text, each character stands for one byte. */
public final class Reply {
    private static final long OK = '+' | 'O' << 8 | 'K' << 16 | '\r' << 24 | (long) '\n' << 32;
    private static final int OK_BYTES = 5;

    private Buffer out = new Buffer(new BufferBudget(0));
    private int protocol = 2;

    /** Points at the buffer for the next replies, in protocol 2 or 3. */
    public Reply to(Buffer out, int protocol) {
        this.out = out;
        this.protocol = protocol;
        return this;
    }

    public Buffer buffer() {
        return out;
    }

    public int protocol() {
        return protocol;
    }

    public void ok() {
        Memory.putLong(out.reserve(Long.BYTES), OK);
        out.advance(OK_BYTES);
    }

    public void status(String text) {
        line('+', text);
    }

    /** The message begins with its code, such as {@code ERR}. Line ends in it become spaces. */
    public void error(String message) {
        line('-', message);
    }

    public void integer(long value) {
        Frames.header(out, ':', value);
    }

    public void integer(boolean value) {
        integer(value ? 1 : 0);
    }

    /** Throws a {@link CommandException} if the reply has grown large and the node has no room for more. */
    public void bulk(long address, int length) {
        requireBufferSpace(length);
        Frames.bulk(out, address, length);
    }

    /** As {@link #bulk(long, int)}, and quicker for the many short strings of one array. */
    public void element(long address, int length) {
        if (length > Frames.SHORT || out.capacity() - out.length() < Frames.SHORT + Frames.OVERHEAD) {
            bulk(address, length);
        } else {
            out.advance(Frames.shortBulk(out.address() + out.length(), address, length));
        }
    }

    public void bulk(String text) {
        Frames.bulk(out, text);
    }

    public void bulk(byte[] bytes) {
        Memory.write(bytes, Frames.openBulk(out, bytes.length));
    }

    /** A number as the text that {@link Doubles} gives it, in either protocol. */
    public void floatingAsText(double value) {
        requireBufferSpace(2L * Doubles.MAX_LENGTH);
        // The text is made beyond the place where its frame will end.
        long text = out.reserve(Frames.OVERHEAD + 2 * Doubles.MAX_LENGTH) + Frames.OVERHEAD + Doubles.MAX_LENGTH;
        Frames.bulk(out, text, Doubles.write(value, text));
    }

    /** A double in RESP3, and its text in RESP2. */
    public void floating(double value) {
        if (protocol == 2) {
            floatingAsText(value);
            return;
        }
        requireBufferSpace(2L * Doubles.MAX_LENGTH);
        out.putByte(',').advance(Doubles.write(value, out.reserve(Doubles.MAX_LENGTH)));
        out.putByte('\r').putByte('\n');
    }

    /** Text for people to read, which RESP3 marks as such. */
    public void verbatim(String text) {
        if (protocol == 2) {
            bulk(text);
            return;
        }
        String marked = "txt:" + text + "\r\n";
        Frames.header(out, '=', marked.length() - 2L);
        Frames.write(marked, out.extend(marked.length()));
    }

    public void nil() {
        nil('$');
    }

    public void nilArray() {
        nil('*');
    }

    public void array(long count) {
        Frames.array(out, count);
    }

    public void set(long count) {
        Frames.header(out, protocol == 2 ? '*' : '~', count);
    }

    public void map(long pairs) {
        Frames.header(out, protocol == 2 ? '*' : '%', protocol == 2 ? 2 * pairs : pairs);
    }

    /** Appends a whole frame that was written in this protocol, and returns the address after that frame. */
    public long copy(long frame) {
        long end = Frames.end(frame);
        frames(frame, (int) (end - frame));
        return end;
    }

    /** Appends the elements of an array without its header. */
    public void copyElements(long array) {
        long first = Frames.content(array);
        frames(first, (int) (Frames.end(array) - first));
    }

    /** Appends frames that lie back to back. */
    public void frames(long address, int length) {
        requireBufferSpace(length);
        out.put(address, length);
    }

    /** A name and its value in a map. */
    public void pair(String name, String value) {
        bulk(name);
        bulk(value);
    }

    public void pair(String name, long value) {
        bulk(name);
        integer(value);
    }

    /** The address of a few spare bytes after the reply. They are valid until the next write to the reply. */
    public long scratch(int bytes) {
        return out.reserve(bytes);
    }

    /** Where the next reply will begin. */
    public int mark() {
        return out.length();
    }

    /** Takes back all that was written since a mark. */
    public void rewind(int mark) {
        assert mark <= out.length();
        out.truncate(mark);
    }

    /** Replaces all that was written since a mark by an error. */
    public void replaceWith(CommandException error, int mark) {
        rewind(mark);
        error(error.reply());
    }

    /** Makes an array of what was written since a mark, for elements that could not be counted ahead. */
    public void arrayFrom(int mark, long count) {
        int end = out.length();
        array(count);
        moveHeader(end, mark);
    }

    public void setFrom(int mark, long count) {
        int end = out.length();
        set(count);
        moveHeader(end, mark);
    }

    /** Makes a bulk string of the bytes that were put in the buffer since a mark. */
    public void bulkFrom(int mark) {
        int end = out.length();
        Frames.header(out, '$', (long) end - mark);
        moveHeader(end, mark);
        out.putByte('\r').putByte('\n');
    }

    /** Moves what was written since one mark to an earlier one, in front of what it describes. */
    public void moveHeader(int from, int to) {
        int bytes = out.length() - from;
        out.reserve(bytes);
        long start = out.address() + to;
        Memory.copy(start, start + bytes, out.length() - to);
        Memory.copy(out.address() + out.length(), start, bytes);
    }

    private void requireBufferSpace(long bytes) {
        if (out.length() + bytes + Frames.OVERHEAD > out.capacity()) {
            CommandException.unlessFits(out, bytes);
        }
    }

    private void nil(char type) {
        if (protocol == 2) {
            Frames.header(out, type, -1);
        } else {
            line('_', "");
        }
    }

    private void line(char type, String text) {
        long at = out.extend(text.length() + 3);
        Memory.putByte(at++, type);
        for (int i = 0; i < text.length(); i++) {
            int next = text.charAt(i) & 0xff;
            Memory.putByte(at++, next == '\r' || next == '\n' ? ' ' : next);
        }
        Memory.putByte(at, '\r');
        Memory.putByte(at + 1, '\n');
    }
}
