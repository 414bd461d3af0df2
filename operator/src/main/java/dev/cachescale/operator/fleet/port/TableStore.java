package dev.cachescale.operator.fleet.port;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One object that is changed by compare-and-swap. Its bytes are opaque and binary. A method throws if it cannot tell
 * whether it succeeded, and the loop reads again.
 */
public interface TableStore {
    /** The object's content and its stamp. The stamp changes with each write, and when the object is made again. */
    @SuppressWarnings("ArrayRecordComponent")
    record Stored(String stamp, byte[] bytes) {}

    /** What is stored now, not from a cache. */
    Optional<Stored> read();

    /**
     * Writes if the object is unchanged.
     *
     * @param stamp null to create the object
     * @return the new stamp; empty if the object has another stamp, is gone, or was to be created and exists
     */
    Optional<String> compareAndSwap(@Nullable String stamp, byte[] bytes);

    /** A hint from a cache, asked every few seconds, that the object is gone or has another stamp. A read follows. */
    boolean seemsChanged(String stamp);
}
