package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import org.jspecify.annotations.Nullable;

/**
 * The two records in which the parts of a list travel. Their bodies are numbers of 4 bytes, and then a {@linkplain
 * PackedElements run}:
 *
 * <pre>
 * LIST_CHUNK  number previous next previousCount run
 * LIST_EDIT   number previous next count index removed run
 * </pre>
 *
 * <p>A {@link RecordKind#LIST_CHUNK} says that a chunk now holds the run, and lies between two others. If it was split
 * off, {@code previousCount} is how many elements the chunk before it keeps; otherwise that is 0.
 *
 * <p>A {@link RecordKind#LIST_EDIT} says that a chunk now has {@code count} elements: the run, of one element or none,
 * stands in place of {@code removed} elements at {@code index}. With a count of 0 the chunk is gone, and its two
 * neighbours follow each other; no other edit uses them.
 *
 * <p>Neither names an index in the whole list, so they stay right while a dump has brought only some chunks. At any point
 * of a stream, the receiver either has a chunk exactly as the source has it, or lacks it and will get it from the dump. An
 * edit of a missing chunk is therefore skipped. Each record leaves a whole list, so a backup that runs out of memory
 * between two of them has lost and doubled nothing.
 */
final class ListRecords {
    static final int CHUNK_PREFIX = 4 * Integer.BYTES;
    static final int EDIT_PREFIX = 6 * Integer.BYTES;

    static final int NUMBER = 0;
    static final int PREVIOUS = 4;
    static final int NEXT = 8;
    static final int COUNT = 12;
    static final int INDEX = 16;
    static final int REMOVED = 20;

    private ListRecords() {}

    /** Writes a prefix in front of a chunk's run, and returns the address of the body that the two make. */
    static long chunkBody(long chunk, int number, int previousCount) {
        long body = Chunk.run(chunk) - CHUNK_PREFIX;
        start(body, number, Chunk.get(chunk, Chunk.PREVIOUS), Chunk.get(chunk, Chunk.NEXT), previousCount);
        return body;
    }

    static int chunkBodyLength(long chunk) {
        return CHUNK_PREFIX + Chunk.runBytes(chunk);
    }

    /** Writes the body of an edit that leaves some elements, and returns its length. */
    static int writeEdit(long body, int number, int count, int index, int removed, @Nullable Element element) {
        start(body, number, Chunk.NONE, Chunk.NONE, count);
        Memory.putInt(body + INDEX, index);
        Memory.putInt(body + REMOVED, removed);
        if (element == null) {
            Memory.putByte(body + EDIT_PREFIX, 0);
            return EDIT_PREFIX + 1;
        }
        element.pack(body + EDIT_PREFIX, 0, 0);
        return EDIT_PREFIX + element.packedBytes() + 1;
    }

    /** Writes the body of the edit that removes a chunk, and returns its length. */
    static int writeRemoval(long body, long chunk, int number) {
        int length = writeEdit(body, number, 0, 0, Chunk.count(chunk), null);
        start(body, number, Chunk.get(chunk, Chunk.PREVIOUS), Chunk.get(chunk, Chunk.NEXT), 0);
        return length;
    }

    private static void start(long body, int number, int previous, int next, int count) {
        Memory.putInt(body + NUMBER, number);
        Memory.putInt(body + PREVIOUS, previous);
        Memory.putInt(body + NEXT, next);
        Memory.putInt(body + COUNT, count);
    }
}
