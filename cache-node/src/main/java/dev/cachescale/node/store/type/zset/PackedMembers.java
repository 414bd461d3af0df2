package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;

/**
 * Members with their scores, laid end to end. Each is an <em>element</em>, which is known by its address:
 *
 * <pre>tag:1 length:1 [score:2, 4, 6 or 8] [length:4] member</pre>
 *
 * A tag below 0xF0 is the score itself. Any other gives the score's width in its low bits: 8 for a double, and less for a
 * signed integer. A length of 0xFF says that the real one follows the score. Negative zero is stored as zero.
 *
 * <p>A <em>value</em> is one byte and then all of a set's elements, in order of score and then of member. The byte is their
 * number if the set is compact, and 0 in the export of a chunked one.
 */
public final class PackedMembers {
    /** The bytes of a value before its first element. */
    public static final int VALUE_HEADER = 1;

    private static final int COMPACT_MEMBERS = 128;
    private static final int COMPACT_BYTES = 10 << 10;
    private static final int WIDTH_TAG = 0xF0;
    private static final int LONG_LENGTH = 0xFF;
    private static final int PREFIX = 2;

    private PackedMembers() {}

    /** Whether so many elements, of so many bytes together, stay in their key's entry. */
    static boolean isCompact(long count, long bytes) {
        return count == 1 || (count <= COMPACT_MEMBERS && bytes <= COMPACT_BYTES);
    }

    /** Writes the first byte of a value whose elements are in place. */
    public static void finishValue(long value, int length, long count) {
        Memory.putByte(value, isCompact(count, length - VALUE_HEADER) ? (int) count : 0);
    }

    /** The first byte of a value. */
    static int compactCount(long value) {
        return Memory.getByte(value) & 0xFF;
    }

    public static int sizeFor(int length, double score) {
        return PREFIX + width(tagFor(score)) + (length < LONG_LENGTH ? 0 : Integer.BYTES) + length;
    }

    public static void write(long element, long member, int length, double score) {
        assert length >= 0 && !Double.isNaN(score);
        int tag = tagFor(score);
        Memory.putShort(element, tag | Math.min(length, LONG_LENGTH) << 8);
        long at = element + PREFIX;
        switch (width(tag)) {
            case 2 -> Memory.putShort(at, (int) score);
            case 4 -> Memory.putInt(at, (int) score);
            case 6 -> {
                Memory.putShort(at, (int) (long) score);
                Memory.putInt(at + 2, (int) ((long) score >> Short.SIZE));
            }
            case 8 -> Memory.putLong(at, Double.doubleToRawLongBits(score));
            default -> {}
        }
        at += width(tag);
        if (length >= LONG_LENGTH) {
            Memory.putInt(at, length);
            at += Integer.BYTES;
        }
        Memory.copy(member, at, length);
    }

    public static double score(long element) {
        int tag = tag(element);
        if (tag < WIDTH_TAG) {
            return tag;
        }
        long at = element + PREFIX;
        return switch (tag - WIDTH_TAG) {
            case 2 -> Memory.getShort(at);
            case 4 -> Memory.getInt(at);
            case 6 -> (double) ((long) Memory.getInt(at + 2) << Short.SIZE | (Memory.getShort(at) & 0xFFFF));
            default -> Double.longBitsToDouble(Memory.getLong(at));
        };
    }

    /** The address of the member's bytes. */
    public static long member(long element) {
        return afterScore(element) + (shortLength(element) == LONG_LENGTH ? Integer.BYTES : 0);
    }

    /** The member's length. */
    public static int length(long element) {
        int length = shortLength(element);
        return length == LONG_LENGTH ? Memory.getInt(afterScore(element)) : length;
    }

    public static long next(long element) {
        int length = shortLength(element);
        long at = afterScore(element);
        return length == LONG_LENGTH ? at + Integer.BYTES + Memory.getInt(at) : at + length;
    }

    static int size(long element) {
        return (int) (next(element) - element);
    }

    static long skip(long element, int count) {
        long at = element;
        for (int i = 0; i < count; i++) {
            at = next(at);
        }
        return at;
    }

    /** The number of elements between two addresses. */
    static int count(long from, long end) {
        int count = 0;
        for (long at = from; at < end; at = next(at)) {
            count++;
        }
        return count;
    }

    /** The element of this member between two addresses, or 0. */
    static long find(long from, long end, long member, int length) {
        // Members of one set often have one length and one prefix, so the last byte tells them apart soonest.
        byte last = length == 0 ? 0 : Memory.getByte(member + length - 1);
        for (long at = from, next; at < end; at = next) {
            next = next(at);
            if (length(at) == length
                    && (length == 0 || Memory.getByte(next - 1) == last)
                    && Memory.equal(next - length, member, length)) {
                return at;
            }
        }
        return 0;
    }

    /** Orders two members by their unsigned bytes. */
    public static int compare(long a, int aLength, long b, int bLength) {
        int shared = Math.min(aLength, bLength);
        int i = 0;
        while (i + Long.BYTES <= shared && Memory.getLong(a + i) == Memory.getLong(b + i)) {
            i += Long.BYTES;
        }
        for (; i < shared; i++) {
            int difference = (Memory.getByte(a + i) & 0xFF) - (Memory.getByte(b + i) & 0xFF);
            if (difference != 0) {
                return difference;
            }
        }
        return aLength - bLength;
    }

    /**
     * The number of elements in bytes that came from outside, or -1 if they are not whole elements.
     *
     * @param ordered whether each must also come after the one before it
     */
    static int check(long from, long end, boolean ordered) {
        int count = 0;
        for (long at = from, previous = 0; at < end; previous = at, at = next(at)) {
            Progress.advance();
            if (!isElement(at, end) || (ordered && previous != 0 && !precedes(previous, at))) {
                return -1;
            }
            count++;
        }
        return count;
    }

    private static boolean precedes(long a, long b) {
        return score(a) == score(b) ? compare(member(a), length(a), member(b), length(b)) < 0 : score(a) < score(b);
    }

    private static boolean isElement(long at, long end) {
        return end - at >= PREFIX
                && member(at) <= end
                && width(tag(at)) % 2 == 0
                && width(tag(at)) <= Double.BYTES
                && tag(at) != WIDTH_TAG
                && !Double.isNaN(score(at))
                && tagFor(score(at)) == tag(at)
                && length(at) >= shortLength(at)
                && length(at) <= end - member(at);
    }

    private static int tagFor(double score) {
        long whole = (long) score;
        if ((double) whole != score) {
            return WIDTH_TAG + Double.BYTES;
        }
        if (whole >= 0 && whole < WIDTH_TAG) {
            return (int) whole;
        }
        int bits = Long.SIZE + 1 - Long.numberOfLeadingZeros(whole < 0 ? ~whole : whole);
        return WIDTH_TAG + (bits + Short.SIZE - 1) / Short.SIZE * Short.BYTES;
    }

    private static int tag(long element) {
        return Memory.getByte(element) & 0xFF;
    }

    private static int width(int tag) {
        return Math.max(0, tag - WIDTH_TAG);
    }

    private static int shortLength(long element) {
        return Memory.getByte(element + 1) & 0xFF;
    }

    private static long afterScore(long element) {
        return element + PREFIX + width(tag(element));
    }
}
