package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Memory;

/**
 * Finds the requests in one connection's bytes, without copying them.
 *
 * <p>Nearly every request arrives whole, and is read in one pass. For one that does not, the parser remembers how far
 * it has checked, goes on from there, and makes a second pass once the last byte is in. So a request costs linear time
 * however it is cut up, and a waiting connection holds three numbers, not a list of arguments. A length in a header
 * is only a claim: nothing is allocated for it.
 */
public final class RequestParser {
    public static final int INCOMPLETE = 0;
    public static final int BROKEN = -1;

    public static final int MAX_ARGUMENTS = 1 << 20;
    public static final int MAX_REQUEST_BYTES = 1 << 30;
    public static final int MAX_INLINE_BYTES = 64 << 10;

    private static final int UNAUTHENTICATED_ARGUMENTS = 10;
    private static final int UNAUTHENTICATED_BYTES = 16 << 10;
    private static final int MAX_HEADER_DIGITS = 18;
    private static final short CRLF = '\r' | '\n' << 8;

    private final int maxValueBytes;

    /** How many bytes of an incomplete request are known to be good. */
    private int checked;

    private int argumentsLeft;
    private int wanted;
    private long number;
    private String error = "";

    public RequestParser(int maxValueBytes) {
        this.maxValueBytes = maxValueBytes;
    }

    /**
     * Reads the request that begins at an address, which may have moved since the last call.
     *
     * @param authenticated if not, only small requests pass
     * @return its length, {@link #INCOMPLETE} or {@link #BROKEN}
     */
    public int parse(long address, int available, boolean authenticated, Args args) {
        if (available == 0) {
            return incomplete(0, 0, 1);
        }
        if (Memory.getByte(address) != '*') {
            return inline(address, available, authenticated, args);
        }
        if (checked > 0) {
            int length = arguments(address, checked, available, argumentsLeft, authenticated, args);
            if (length <= 0) {
                return length;
            }
            checked = 0;
        }
        int at = header(address, 1, available);
        if (at <= 0) {
            return at == INCOMPLETE ? incomplete(0, 0, available + 1) : broken("invalid multibulk length");
        }
        if (number > MAX_ARGUMENTS) {
            return broken("invalid multibulk length: a request may have " + MAX_ARGUMENTS + " arguments");
        }
        if (number > UNAUTHENTICATED_ARGUMENTS && !authenticated) {
            return broken("unauthenticated multibulk length");
        }
        return arguments(address, at, available, (int) Math.max(number, 0), authenticated, args);
    }

    /**
     * Reads a request that a node wrote, and returns its length. Throws a {@link CommandException} unless it is whole.
     */
    public int parseWhole(long address, int available, Args args) {
        int length = available > 0 && Memory.getByte(address) == '*' ? parse(address, available, true, args) : BROKEN;
        checked = 0;
        if (length <= 0 || args.count() == 0) {
            throw new CommandException("ERR Protocol error: a call holds a broken request");
        }
        return length;
    }

    /** After {@link #INCOMPLETE}: the bytes that the request is known to need so far, from its start. */
    public int wanted() {
        return wanted;
    }

    /** After {@link #BROKEN}: the message to send before closing the connection. */
    public String error() {
        return error;
    }

    private int arguments(long address, int from, int available, int count, boolean authenticated, Args args) {
        args.begin(address);
        int at = from;
        for (int left = count; left > 0; left--) {
            if (at >= available) {
                return incomplete(at, left, at + 1);
            }
            byte type = Memory.getByte(address + at);
            if (type != '$') {
                return broken("expected '$', got '" + (char) (type & 0xff) + "'");
            }
            int content = header(address, at + 1, available);
            if (content == INCOMPLETE) {
                return incomplete(at, left, available + 1);
            }
            long length = number;
            if (content == BROKEN || length < 0) {
                return broken("invalid bulk length");
            }
            if (length > UNAUTHENTICATED_BYTES && !authenticated) {
                return broken("unauthenticated bulk length");
            }
            if (length > maxValueBytes) {
                return broken("invalid bulk length: a value may have " + maxValueBytes + " bytes on this node");
            }
            long end = content + length + 2;
            if (end > MAX_REQUEST_BYTES) {
                return broken("too big request: it may have " + MAX_REQUEST_BYTES + " bytes");
            }
            if (end > available) {
                return incomplete(at, left, (int) end);
            }
            if (Memory.getShort(address + end - 2) != CRLF) {
                return broken("a bulk string is longer than its header says");
            }
            args.add(content, (int) length);
            at = (int) end;
        }
        args.endMultibulk(at);
        return at;
    }

    /** Reads a line into {@link #number}. Returns the offset after it, or {@code INCOMPLETE} or {@code BROKEN}. */
    private int header(long address, int from, int available) {
        if (available - from >= Long.BYTES) {
            int line = Decimal.shortLine(Memory.getLong(address + from));
            if (line >= 0) {
                number = line;
                return from + Decimal.shortLineBytes(line);
            }
        }
        return longHeader(address, from, available);
    }

    private int longHeader(long address, int from, int available) {
        boolean negative = from < available && Memory.getByte(address + from) == '-';
        int first = negative ? from + 1 : from;
        long value = 0;
        for (int at = first; at < available; at++) {
            int next = Memory.getByte(address + at);
            if (next == '\r' && at > first) {
                if (at + 1 == available) {
                    return INCOMPLETE;
                }
                number = negative ? -value : value;
                return Memory.getByte(address + at + 1) == '\n' ? at + 2 : BROKEN;
            }
            if (next < '0' || next > '9' || (value == 0 && at > first) || at - first == MAX_HEADER_DIGITS) {
                return BROKEN;
            }
            value = value * 10 + (next - '0');
        }
        return INCOMPLETE;
    }

    private int inline(long address, int available, boolean authenticated, Args args) {
        int limit = authenticated ? MAX_INLINE_BYTES : UNAUTHENTICATED_BYTES;
        int end = checked;
        int stop = Math.min(available, limit);
        while (end < stop && Memory.getByte(address + end) != '\n') {
            end++;
        }
        if (end >= stop) {
            return available >= limit ? broken("too big inline request") : incomplete(end, 0, end + 1);
        }
        checked = 0;
        return InlineWords.split(address, end, args) ? end + 1 : broken("unbalanced quotes in request");
    }

    private int incomplete(int good, int left, int needed) {
        checked = good;
        argumentsLeft = left;
        wanted = needed;
        return INCOMPLETE;
    }

    private int broken(String cause) {
        checked = 0;
        error = "ERR Protocol error: " + cause;
        return BROKEN;
    }
}
