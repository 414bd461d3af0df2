package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;

/** One element, as bytes and as the tag and payload of {@link PackedElements}. It is reused, and owns no memory. */
final class Element {
    private static final int MOST_DIGITS = 19;
    private static final long NO_INTEGER = Long.MIN_VALUE;

    private int tag;
    private long address;
    private int length;
    private long integer;

    /** Becomes the element with these bytes, which must stay where they are. */
    Element of(long bytes, int byteCount) {
        address = bytes;
        length = byteCount;
        integer = parse(bytes, byteCount);
        if (integer != NO_INTEGER) {
            int bits = Long.SIZE + 1 - Long.numberOfLeadingZeros(integer < 0 ? ~integer : integer);
            tag = PackedElements.LONGEST_PLAIN + (bits + 7) / 8;
        } else if (length <= PackedElements.LONGEST_PLAIN) {
            tag = length;
        } else {
            tag = length <= 0xFFFF ? PackedElements.MEDIUM : PackedElements.LONG;
        }
        return this;
    }

    /** Becomes the element that is packed at an address. */
    Element unpack(int packedTag, long payload) {
        tag = packedTag;
        int width = PackedElements.lengthBytes(tag);
        address = payload + width;
        length = PackedElements.size(tag, payload) - 2 * width;
        if (PackedElements.isInteger(tag)) {
            integer = readInteger(payload, length);
        }
        return this;
    }

    int tag() {
        return tag;
    }

    /** What it adds to a run: its payload and one separator. */
    int packedBytes() {
        return 1
                + (PackedElements.isInteger(tag)
                        ? tag - PackedElements.LONGEST_PLAIN
                        : length + 2 * PackedElements.lengthBytes(tag));
    }

    /** Writes it between two tags: a separator, its payload and another separator. */
    void pack(long at, int before, int after) {
        int size = packedBytes() - 1;
        long payload = at + 1;
        Memory.putByte(at, before ^ tag);
        if (tag <= PackedElements.LONGEST_PLAIN) {
            Memory.copy(address, payload, length);
        } else if (PackedElements.isInteger(tag)) {
            putLittleEndian(payload, size, integer);
        } else {
            int width = PackedElements.lengthBytes(tag);
            putLittleEndian(payload, width, length);
            Memory.copy(address, payload + width, length);
            putLittleEndian(payload + width + length, width, length);
        }
        Memory.putByte(payload + size, tag ^ after);
    }

    /** Whether it equals the element that is packed at an address. */
    boolean matches(int packedTag, long payload) {
        if (packedTag != tag) {
            return false;
        }
        int size = PackedElements.size(tag, payload);
        if (PackedElements.isInteger(tag)) {
            return readInteger(payload, size) == integer;
        }
        int width = PackedElements.lengthBytes(tag);
        return size - 2 * width == length && Memory.equal(payload + width, address, length);
    }

    /** Writes an integer's sign and digits so that they end before an address, and returns where they start. */
    static long writeDigits(long payload, int size, long end) {
        long value = readInteger(payload, size);
        long at = end;
        long rest = value;
        do {
            Memory.putByte(--at, '0' + Math.abs((int) (rest % 10)));
            rest /= 10;
        } while (rest != 0);
        if (value < 0) {
            Memory.putByte(--at, '-');
        }
        return at;
    }

    private static long readInteger(long payload, int size) {
        long value = Memory.getByte(payload + size - 1);
        for (int i = size - 2; i >= 0; i--) {
            value = value << 8 | (Memory.getByte(payload + i) & 0xFF);
        }
        return value;
    }

    private static void putLittleEndian(long at, int size, long value) {
        for (int i = 0; i < size; i++) {
            Memory.putByte(at + i, (int) (value >> (8 * i)));
        }
    }

    /** Accepts only the text that {@link #writeDigits} would give back. */
    private static long parse(long text, int length) {
        int sign = length > 1 && Memory.getByte(text) == '-' ? 1 : 0;
        if (length == 0 || length - sign > MOST_DIGITS || (length > 1 && Memory.getByte(text + sign) == '0')) {
            return NO_INTEGER;
        }
        long value = 0;
        for (int i = sign; i < length; i++) {
            int digit = Memory.getByte(text + i) - '0';
            if (digit < 0 || digit > 9) {
                return NO_INTEGER;
            }
            value = value * 10 + digit;
        }
        // Nineteen digits are below 2^64, so an overflow shows as a negative number.
        return value < 0 ? NO_INTEGER : sign == 1 ? -value : value;
    }
}
