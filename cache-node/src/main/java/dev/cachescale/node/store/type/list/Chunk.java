package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Entry;

/**
 * The layout of a <em>holder</em>: an entry with a {@linkplain PackedElements run} of a list's elements. It is either a
 * chunk, or the key's own entry while the list is compact.
 *
 * <pre>
 * compact  count:4 run
 * chunk    count:4 start:4 bytes:4 next:4 previous:4 parent:4 left:4 right:4 weight:4 total:4 scratch:16 space
 * </pre>
 *
 * A chunk's run has {@code bytes} bytes, and lies {@code start} bytes into its space. What is left on either side takes
 * pushes without moving anything. The fields from {@code previous} to {@code total} belong to {@link ChunkTree}. The
 * scratch bytes ensure that a record's prefix can be written in front of the run, which saves copying the run.
 */
final class Chunk {
    /** In place of a chunk's number. */
    static final int NONE = -1;

    static final int NEXT = 12;
    static final int PREVIOUS = 16;
    static final int PARENT = 20;
    static final int LEFT = 24;
    static final int RIGHT = 28;
    static final int WEIGHT = 32;
    static final int TOTAL = 36;
    static final int HEADER = 40 + ListRecords.CHUNK_PREFIX;
    static final int COMPACT_HEADER = 4;

    /** The longest run, unless it has only one element. The chunk's entry then stays within 8 KiB. */
    static final int MOST_BYTES = 8112;

    /** The longest run of a compact list, unless it has only one element. */
    static final int MOST_COMPACT_BYTES = 2048;

    private static final int START = 4;
    private static final int BYTES = 8;

    private Chunk() {}

    static boolean isCompact(int count, long runBytes) {
        return count == 1 || runBytes <= MOST_COMPACT_BYTES;
    }

    static boolean isChunk(long holder) {
        return Entry.kind(holder) == Entry.CHUNK;
    }

    static int count(long holder) {
        return get(holder, 0);
    }

    static void count(long holder, int count) {
        set(holder, 0, count);
    }

    static long run(long holder) {
        return Entry.value(holder) + (isChunk(holder) ? HEADER + start(holder) : COMPACT_HEADER);
    }

    static int runBytes(long holder) {
        return isChunk(holder) ? get(holder, BYTES) : Entry.valueLength(holder) - COMPACT_HEADER;
    }

    static long lastSeparator(long holder) {
        return run(holder) + runBytes(holder) - 1;
    }

    static int start(long chunk) {
        return get(chunk, START);
    }

    static int capacity(long chunk) {
        return Entry.valueLength(chunk) - HEADER;
    }

    /** The free bytes after a chunk's run. {@link #start} gives those before it. */
    static int spaceAfter(long chunk) {
        return capacity(chunk) - start(chunk) - runBytes(chunk);
    }

    /** Says where in a chunk's space its run lies. */
    static void place(long chunk, int start, int runBytes) {
        assert start >= 0 && runBytes > 0 && runBytes <= capacity(chunk) - start : start;
        set(chunk, START, start);
        set(chunk, BYTES, runBytes);
    }

    static int get(long chunk, int field) {
        return Memory.getInt(Entry.value(chunk) + field);
    }

    static void set(long chunk, int field, int value) {
        Memory.putInt(Entry.value(chunk) + field, value);
    }
}
