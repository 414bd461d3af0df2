package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Entry;

/**
 * The value of a chunked list's key: {@code id:8 bytes:8 length:4 chunks:4 numbers:4 first:4 last:4 root:4}.
 *
 * <p>{@code bytes} is what the elements take when packed, and every chunk's number is below {@code numbers}. {@code last}
 * and {@code root} belong to {@link ChunkTree}.
 */
final class ListHead {
    static final int BYTES = 40;

    static final int LENGTH = 16;
    static final int CHUNKS = 20;
    static final int NUMBERS = 24;
    static final int FIRST = 28;
    static final int LAST = 32;
    static final int ROOT = 36;

    private static final int ELEMENT_BYTES = 8;

    private ListHead() {}

    /** Makes an entry's value the head of a list with no chunks yet. */
    static void start(long head, long id) {
        assert Entry.isChunked(head) && Entry.valueLength(head) == BYTES;
        Memory.fill(Entry.value(head), BYTES, 0);
        Memory.putLong(Entry.value(head), id);
        ChunkTree.invalidate(head);
    }

    static long id(long head) {
        return Memory.getLong(Entry.value(head));
    }

    /** The number of elements in a list of either form. */
    static int length(long entry) {
        return Entry.isChunked(entry) ? get(entry, LENGTH) : Chunk.count(entry);
    }

    static long elementBytes(long head) {
        return Memory.getLong(Entry.value(head) + ELEMENT_BYTES);
    }

    /** Adds to the counts of elements and their bytes. */
    static void resized(long head, int elements, long bytes) {
        set(head, LENGTH, get(head, LENGTH) + elements);
        Memory.putLong(Entry.value(head) + ELEMENT_BYTES, elementBytes(head) + bytes);
    }

    /** Counts a new chunk. */
    static void added(long head, int number, int count, int runBytes) {
        resized(head, count, runBytes - 1L);
        set(head, CHUNKS, get(head, CHUNKS) + 1);
        set(head, NUMBERS, Math.max(get(head, NUMBERS), number + 1));
    }

    static int get(long head, int field) {
        return Memory.getInt(Entry.value(head) + field);
    }

    static void set(long head, int field, int value) {
        Memory.putInt(Entry.value(head) + field, value);
    }
}
