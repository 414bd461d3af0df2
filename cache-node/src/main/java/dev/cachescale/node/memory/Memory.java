package dev.cachescale.node.memory;

import java.lang.reflect.Field;
import sun.misc.Unsafe;

/**
 * Unchecked, unaligned access to native memory, in the machine's byte order (little-endian on all that we run on). This
 * is the one class that touches {@code Unsafe}: Java 17 has no other way to free memory at once.
 *
 * <p>The getters, the setters and {@link #copy} assert nothing. An {@code assert} counts towards the 35 bytes up to which
 * HotSpot inlines a method at any call, even while assertions are off.
 */
public final class Memory {
    private static final Unsafe UNSAFE = load();

    /** The system maps nothing in the first 4 KiB. */
    private static final int FIRST_PAGE_BITS = 12;

    private Memory() {}

    /** Uninitialised memory. The system backs a large block only as it is touched. */
    public static long allocate(long bytes) {
        return UNSAFE.allocateMemory(bytes);
    }

    public static long reallocate(long address, long bytes) {
        return UNSAFE.reallocateMemory(address, bytes);
    }

    public static void free(long address) {
        UNSAFE.freeMemory(address);
    }

    public static byte getByte(long address) {
        return UNSAFE.getByte(address);
    }

    public static short getShort(long address) {
        return UNSAFE.getShort(address);
    }

    public static int getInt(long address) {
        return UNSAFE.getInt(address);
    }

    public static long getLong(long address) {
        return UNSAFE.getLong(address);
    }

    public static void putByte(long address, int value) {
        UNSAFE.putByte(address, (byte) value);
    }

    public static void putShort(long address, int value) {
        UNSAFE.putShort(address, (short) value);
    }

    public static void putInt(long address, int value) {
        UNSAFE.putInt(address, value);
    }

    public static void putLong(long address, long value) {
        UNSAFE.putLong(address, value);
    }

    public static void fill(long address, long bytes, int value) {
        assert isRange(address, bytes);
        UNSAFE.setMemory(address, bytes, (byte) value);
    }

    /** The two ranges may overlap. */
    public static void copy(long from, long to, long bytes) {
        UNSAFE.copyMemory(from, to, bytes);
    }

    public static void write(byte[] from, long to) {
        assert isRange(to, from.length);
        UNSAFE.copyMemory(from, Unsafe.ARRAY_BYTE_BASE_OFFSET, null, to, from.length);
    }

    public static byte[] read(long from, int bytes) {
        assert isRange(from, bytes);
        byte[] copy = new byte[bytes];
        UNSAFE.copyMemory(null, from, copy, Unsafe.ARRAY_BYTE_BASE_OFFSET, bytes);
        return copy;
    }

    public static boolean equal(long a, long b, int bytes) {
        assert isRange(a, bytes) && isRange(b, bytes);
        int i = 0;
        for (; i + Long.BYTES <= bytes; i += Long.BYTES) {
            if (getLong(a + i) != getLong(b + i)) {
                return false;
            }
        }
        for (; i < bytes; i++) {
            if (getByte(a + i) != getByte(b + i)) {
                return false;
            }
        }
        return true;
    }

    /** Catches a negative length, and an address that is 0 or a small offset from it. */
    private static boolean isRange(long address, long bytes) {
        return bytes == 0 || (bytes > 0 && address >>> FIRST_PAGE_BITS != 0);
    }

    private static Unsafe load() {
        try {
            Field field = Unsafe.class.getDeclaredField("theUnsafe");
            field.setAccessible(true);
            return (Unsafe) field.get(null);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("this JVM has no sun.misc.Unsafe", e);
        }
    }
}
