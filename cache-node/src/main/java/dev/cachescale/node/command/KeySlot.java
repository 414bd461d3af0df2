package dev.cachescale.node.command;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.protocol.Slots;

/**
 * {@link Slots#of} for keys outside the heap. It reads eight bytes at a time, because every request passes through it.
 */
public final class KeySlot {
    private static final long ONES = 0x0101010101010101L;

    /** At {@code 256 * n + b}: the CRC of the byte b followed by n zeros. */
    private static final char[] CRC = new char[256 * Long.BYTES];

    static {
        for (int i = 0; i < CRC.length; i++) {
            CRC[i] = (char) (i < 256 ? Slots.crcStep(0, (byte) i) : Slots.crcStep(CRC[i - 256], (byte) 0));
        }
    }

    private KeySlot() {}

    public static int of(Args args, int i) {
        return of(args.address(i), args.length(i));
    }

    public static int of(long key, int length) {
        int open = indexOf(key, 0, length, '{');
        if (open < length) {
            int close = indexOf(key, open + 1, length, '}');
            if (close < length && close > open + 1) {
                return slot(key + open + 1, close - open - 1);
            }
        }
        return slot(key, length);
    }

    private static int indexOf(long key, int from, int length, char wanted) {
        int i = from;
        for (; i + Long.BYTES <= length; i += Long.BYTES) {
            long difference = Memory.getLong(key + i) ^ (ONES * wanted);
            if (((difference - ONES) & ~difference & (ONES << 7)) != 0) {
                break;
            }
        }
        while (i < length && Memory.getByte(key + i) != wanted) {
            i++;
        }
        return i;
    }

    private static int slot(long key, int length) {
        int crc = 0;
        int i = 0;
        for (; i + Long.BYTES <= length; i += Long.BYTES) {
            long word = Memory.getLong(key + i) ^ Character.reverseBytes((char) crc);
            crc = 0;
            for (int n = 0; n < Long.BYTES; n++) {
                crc ^= CRC[256 * (Long.BYTES - 1 - n) + ((int) (word >>> (8 * n)) & 0xff)];
            }
        }
        for (; i < length; i++) {
            crc = Slots.crcStep(crc, Memory.getByte(key + i));
        }
        return crc & (Slots.COUNT - 1);
    }
}
