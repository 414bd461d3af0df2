package dev.cachescale.node.store.record;

import dev.cachescale.node.memory.Buffer;

/**
 * Takes the records of every change to a keyspace. These and the records of the keyspace's dump, replayed in the order
 * in which they were made, leave the receiver equal to the source. It must not call the store.
 */
public interface RecordSink {
    /** Returns the buffer to which the store appends one change's records. */
    Buffer begin();

    /** The change's records are complete. */
    void end();

    /** Whether one change may have so many bytes of records. */
    default boolean hasRoom(long bytes) {
        return true;
    }

    /** Whether every receiver can replay this kind of record now. It is asked only for kinds above level 0. */
    default boolean accepts(RecordKind kind) {
        return kind.level() == 0;
    }
}
