package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Memory;

/** 64-bit integers as text, in the one form that Redis accepts: no plus sign, no spaces, no leading zeros. */
public final class Decimal {
    /** With the sign. */
    public static final int MAX_DIGITS = 20;

    /** What {@link #parse} returns for anything else. It is also a number: {@link #isInteger} tells them apart. */
    public static final long INVALID = Long.MIN_VALUE;

    private static final String LOWEST = Long.toString(Long.MIN_VALUE);

    private static final int CRLF = '\r' | '\n' << 8;

    private Decimal() {}

    public static long parse(long address, int length) {
        if (length < 1 || length > MAX_DIGITS) {
            return INVALID;
        }
        int sign = Memory.getByte(address) == '-' ? 1 : 0;
        if (sign == length || (length > 1 && Memory.getByte(address + sign) == '0')) {
            return INVALID;
        }
        long value = 0;
        for (int i = sign; i < length; i++) {
            int digit = Memory.getByte(address + i) - '0';
            if (digit < 0 || digit > 9 || value > Long.MAX_VALUE / 10) {
                return INVALID;
            }
            value = value * 10 + digit;
            if (value < 0) {
                return INVALID;
            }
        }
        return sign == 1 ? -value : value;
    }

    /** The number, or a {@link CommandException} with this message. */
    public static long require(long address, int length, String message) {
        long value = parse(address, length);
        if (value == INVALID && !isInteger(address, length)) {
            throw new CommandException(message);
        }
        return value;
    }

    public static boolean isInteger(long address, int length) {
        if (parse(address, length) != INVALID) {
            return true;
        }
        boolean lowest = length == LOWEST.length();
        for (int i = 0; lowest && i < length; i++) {
            lowest = Memory.getByte(address + i) == LOWEST.charAt(i);
        }
        return lowest;
    }

    public static int length(long value) {
        int length = value < 0 ? 2 : 1;
        for (long rest = value / 10; rest != 0; rest /= 10) {
            length++;
        }
        return length;
    }

    /** Returns the number of bytes written. */
    public static int write(long value, long to) {
        int length = length(value);
        long at = to + length;
        long rest = value;
        do {
            Memory.putByte(--at, '0' + Math.abs((int) (rest % 10)));
            rest /= 10;
        } while (rest != 0);
        if (value < 0) {
            Memory.putByte(to, '-');
        }
        return length;
    }

    /**
     * The number on a line of up to three digits, or -1 for any other line. Most of RESP's counts and lengths are that
     * short, and this reads them without a loop.
     *
     * @param bytes the line's first eight, little-endian
     */
    public static int shortLine(long bytes) {
        int value = digit(bytes);
        if ((short) (bytes >> 8) == CRLF) {
            return Math.max(value, -1);
        }
        if (value <= 0) {
            return -1;
        }
        value = 10 * value + digit(bytes >> 8);
        if ((short) (bytes >> 16) == CRLF) {
            return Math.max(value, -1);
        }
        return (short) (bytes >> 24) == CRLF ? Math.max(10 * value + digit(bytes >> 16), -1) : -1;
    }

    /** The length of a {@link #shortLine} with its line end. */
    public static int shortLineBytes(int value) {
        return value < 10 ? 3 : value < 100 ? 4 : 5;
    }

    /** The lowest byte as a digit. Any other byte gives a number so low that the whole line's stays negative. */
    private static int digit(long bytes) {
        int digit = ((int) bytes & 0xff) - '0';
        return digit >= 0 && digit <= 9 ? digit : -1000;
    }
}
