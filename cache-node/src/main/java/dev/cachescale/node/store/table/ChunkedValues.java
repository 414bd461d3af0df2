package dev.cachescale.node.store.table;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.index.Index;

/**
 * What a table must have done to a chunked value, whose chunks only its type can find. Each method takes the value's
 * head. A compact value needs none of this, so a string never costs a call here.
 */
public interface ChunkedValues {
    /** About what the value's chunks are charged, and no less than their contents. */
    long footprint(long head);

    /** Frees the chunks, now or a few at a time later. The head is about to be freed or overwritten. */
    void free(Table table, long head);

    /**
     * Appends the records of one small part of the value. A dump starts at position 0, and the value may change between
     * its calls. The records of all parts make the whole value at a receiver that lacks the key.
     *
     * @return the position of the next part, or {@link Index#POSITIONS} after the last
     */
    int dump(Table table, long head, int position, Buffer out);
}
