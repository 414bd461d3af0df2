package dev.cachescale.node.store.type;

import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * What the store needs from a type of value.
 *
 * <p>A <em>compact</em> value lies whole in its key's entry, so the store sizes, frees, dumps, exports and copies it as
 * plain bytes, whatever its type. A type only has to say which bytes are valid. A value that outgrows that form is
 * <em>chunked</em>, and its type's {@link ChunkedForm} does those things for it. No method here has a default, so the
 * compiler holds a new type to all of them.
 */
public interface ValueType {
    /** The result of a write that found no room. */
    int NO_ROOM = -1;

    /** The result of a write whose bytes are no value of the type. */
    int MALFORMED = -2;

    /** The result of a write that succeeded. */
    int STORED = 1;

    /** The form in which a value is stored. */
    enum Form {
        COMPACT,
        CHUNKED,

        /** None, since the bytes are not a value of the type. */
        INVALID
    }

    /** Checks bytes from outside that claim to be a whole value, as a compact one lies or a chunked one is exported. */
    Form formOf(long address, int length);

    /** Null if a value of this type is always compact. */
    @Nullable
    ChunkedForm chunkedForm();

    /**
     * Applies a record that changes part of a value, and announces nothing. Its lengths have been checked, but not its
     * body. A kind of record that is not the type's own is a {@code CONFLICT}.
     *
     * @param ref the key's entry, which is of this type; 0 if the record is to make the key
     */
    Outcome replay(Table table, RecordKind kind, long record, long ref, long hash);

    /** Shows the items that make up the value in a {@code DUMP} payload. */
    void forEachItem(Table table, long entry, DumpItems.Visitor visitor);

    /**
     * Replaces a key with the items of a {@code DUMP} payload, and announces that.
     *
     * @return {@link #STORED}, {@link #NO_ROOM} or {@link #MALFORMED}
     */
    int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt);
}
