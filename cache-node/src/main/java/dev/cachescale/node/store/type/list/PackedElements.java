package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;

/**
 * A <em>run</em>: elements laid end to end, which can be walked in both directions at the cost of one byte for each.
 *
 * <p>An element has a <em>tag</em> of one byte, and a <em>payload</em> whose size follows from the tag. The tag is not
 * stored. Instead, a <em>separator</em> before, between and after the payloads holds the exclusive or of the tags on its
 * two sides, where an end of the run counts as 0. Whoever knows the tag on one side thus learns the other, as in an
 * XOR-linked list. A run of no elements is one zero byte.
 *
 * <pre>
 * tag         payload
 * 0 to 245    so many bytes
 * 246 to 253  a signed integer of 1 to 8 bytes, which stands for its decimal digits
 * 254         length:2 bytes length:2
 * 255         length:4 bytes length:4
 * </pre>
 */
final class PackedElements {
    static final int LONGEST_PLAIN = 245;
    static final int MEDIUM = 254;
    static final int LONG = 255;

    private static final int ELEMENTS_BETWEEN_PROGRESS = 1024;

    private PackedElements() {}

    static int separator(long at) {
        return Memory.getByte(at) & 0xFF;
    }

    static boolean isInteger(int tag) {
        return tag > LONGEST_PLAIN && tag < MEDIUM;
    }

    /** The size of each of the two lengths in a payload; 0 if it has none. */
    static int lengthBytes(int tag) {
        return tag < MEDIUM ? 0 : tag == MEDIUM ? Short.BYTES : Integer.BYTES;
    }

    /** The size of the payload that starts at an address. */
    static int size(int tag, long start) {
        if (tag <= LONGEST_PLAIN) {
            return tag;
        }
        return tag < MEDIUM ? tag - LONGEST_PLAIN : length(tag, start) + 2 * lengthBytes(tag);
    }

    /** The size of the payload that ends before an address. */
    static int sizeBefore(int tag, long end) {
        return size(tag, end - lengthBytes(tag));
    }

    /** The number of elements in bytes that came from outside, or -1 if they are not a run. */
    static int check(long run, int bytes) {
        long last = run + bytes - 1;
        int count = 0;
        int tag = 0;
        for (long at = run; at < last; count++) {
            if (count % ELEMENTS_BETWEEN_PROGRESS == 0) {
                Progress.advance();
            }
            tag ^= separator(at++);
            if (!isPayload(tag, at, last - at)) {
                return -1;
            }
            at += size(tag, at);
        }
        return bytes > 0 && separator(last) == tag ? count : -1;
    }

    private static boolean isPayload(int tag, long start, long available) {
        int width = lengthBytes(tag);
        if (width == 0) {
            return size(tag, start) <= available;
        }
        long room = available - 2L * width;
        int length = room < 0 ? -1 : length(tag, start);
        return length >= 0 && length <= room && length(tag, start + width + length) == length;
    }

    private static int length(int tag, long at) {
        return tag == MEDIUM ? Memory.getShort(at) & 0xFFFF : Memory.getInt(at);
    }
}
