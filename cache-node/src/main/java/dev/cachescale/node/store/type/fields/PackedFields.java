package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.log.Entry;

/**
 * Fields laid end to end, each as {@code nameLength valueLength name value}. A length is one byte, or 0xFF and four
 * more. A field is known by its address.
 */
public final class PackedFields {
    private static final int FIELDS_BETWEEN_PROGRESS = 1024;

    private static final int LONG_LENGTH = 0xFF;

    private PackedFields() {}

    public static int sizeFor(int nameLength, int valueLength) {
        return width(nameLength) + width(valueLength) + nameLength + valueLength;
    }

    public static void write(long field, long name, int nameLength, long value, int valueLength) {
        assert (nameLength | valueLength) >= 0;
        long at = writeLength(writeLength(field, nameLength), valueLength);
        Memory.copy(name, at, nameLength);
        Memory.copy(value, at + nameLength, valueLength);
    }

    public static int nameLength(long field) {
        return length(field);
    }

    public static int valueLength(long field) {
        return length(afterLength(field));
    }

    public static long name(long field) {
        return afterLength(afterLength(field));
    }

    public static long value(long field) {
        return name(field) + nameLength(field);
    }

    public static long next(long field) {
        return value(field) + valueLength(field);
    }

    /** The field of that name in an entry's value, or 0. */
    public static long find(long entry, long name, int nameLength) {
        for (long field = Entry.value(entry), end = end(entry); field < end; field = next(field)) {
            if (nameLength(field) == nameLength && Memory.equal(name(field), name, nameLength)) {
                return field;
            }
        }
        return 0;
    }

    /** The address past the last field of a compact collection or a chunk. */
    public static long end(long entry) {
        assert !Entry.isChunked(entry) : "a head holds no fields";
        return entry + Entry.size(entry);
    }

    public static int count(long entry) {
        int count = 0;
        for (long field = Entry.value(entry), end = end(entry); field < end; field = next(field)) {
            count++;
        }
        return count;
    }

    /** Shows the visitor a run of fields, and returns their number. */
    public static int visit(long from, int length, FieldVisitor visitor) {
        int count = 0;
        for (long field = from; field < from + length; field = next(field)) {
            if (count % FIELDS_BETWEEN_PROGRESS == 0) {
                Progress.advance();
            }
            assert next(field) <= from + length : "a field overruns its run";
            visitor.visit(name(field), nameLength(field), value(field), valueLength(field));
            count++;
        }
        return count;
    }

    /** The number of fields in bytes that came from outside, or -1 if they are not whole fields. */
    public static int check(long from, int length) {
        long end = from + length;
        int count = 0;
        for (long field = from; field < end; field = next(field)) {
            if (!isLength(field, end)
                    || !isLength(afterLength(field), end)
                    || (long) nameLength(field) + valueLength(field) > end - name(field)) {
                return -1;
            }
            count++;
        }
        return count;
    }

    private static boolean isLength(long at, long end) {
        return at < end && (!isLong(at) || (at + 5 <= end && length(at) >= LONG_LENGTH));
    }

    private static boolean isLong(long at) {
        return Memory.getByte(at) == (byte) LONG_LENGTH;
    }

    private static int length(long at) {
        return isLong(at) ? Memory.getInt(at + 1) : Memory.getByte(at) & 0xFF;
    }

    private static long afterLength(long at) {
        return at + (isLong(at) ? 5 : 1);
    }

    private static int width(int length) {
        return length < LONG_LENGTH ? 1 : 5;
    }

    private static long writeLength(long at, int length) {
        Memory.putByte(at, Math.min(length, LONG_LENGTH));
        if (length >= LONG_LENGTH) {
            Memory.putInt(at + 1, length);
        }
        return at + width(length);
    }
}
