package dev.cachescale.node.store.record;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.Keyspace;

/**
 * Hears of every change to a {@link Keyspace} after it is applied. Its records and those of {@link Keyspace#dump},
 * applied in the order they were made, leave the receiver equal to the source. It must not call back into the store.
 */
public interface RecordSink {
    /**
     * Returns the buffer to which the store appends one change's records. A change to two keys calls it for each,
     * and appends after the second.
     *
     * @param keyLength -1 if the whole keyspace was cleared
     */
    Buffer begin(long keyAddress, int keyLength);

    void end();

    /** Whether one change may have so many bytes of records. */
    default boolean hasRoom(long bytes) {
        return true;
    }

    /** Whether every receiver has the whole keyspace, and knows the record for a rename. */
    default boolean takesRenames() {
        return false;
    }
}
