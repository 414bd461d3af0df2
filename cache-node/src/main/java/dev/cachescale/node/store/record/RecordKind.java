package dev.cachescale.node.store.record;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a record does to its receiver. {@link RecordLayout} says where its number and body lie.
 *
 * <p>A record says what part of a key now is, never how it was changed, so the order of a stream is all that matters.
 * {@link #EXPIRE}, {@link #PATCH} and {@link #REMOVE_FIELD} do nothing to a missing key, which the dump has yet to bring.
 * {@link #FIELDS} may make part of a collection, which the dump then completes. {@link #RENAME} is the exception.
 *
 * <p>{@link #LIST_EDIT} keeps the rest of a chunk, and so relies on each record of a stream being replayed exactly once.
 */
public enum RecordKind {
    /** Replaces the key. The number is its expiry, and the body a compact value. */
    PUT(1, 0),

    DELETE(2, 0),

    /** The number is the key's expiry. */
    EXPIRE(3, 0),

    /** Writes the body into a string, which is padded with zeros if it is short. The number is the offset. */
    PATCH(4, 0),

    /** Adds the packed fields in the body to a hash or set, which is made if it is missing. The number is its expiry. */
    FIELDS(5, 0),

    /** The body is the name of a hash's field, or a member of a set or sorted set. */
    REMOVE_FIELD(6, 0),

    /** Deletes every key. */
    CLEAR(7, 0),

    /** The body is the new key, which it replaces. It saves sending a large value again. */
    RENAME(8, 1),
    /** The number is the database of the records after it. Each slice and each change starts in database 0. */
    DATABASE(9, 2),

    /** One chunk of a list, which is made if it is missing. The number is its expiry. */
    LIST_CHUNK(10, 2),

    /** Changes a few elements of one chunk of a list. It does nothing while the chunk is missing. */
    LIST_EDIT(11, 2),
    /** Gives the members in the body their scores, in a sorted set that is made if it is missing. The number is its expiry. */
    SCORES(12, 2),
    /**
     * The body is the first and the last of a run of a sorted set's members, with their scores, or the run's only one. The
     * set now has no member in that run. Like {@link #REMOVE_FIELD}, it does nothing to a missing key.
     */
    REMOVE_SCORES(13, 2);

    private static final @Nullable RecordKind[] BY_CODE = new RecordKind[16];

    static {
        for (RecordKind kind : values()) {
            BY_CODE[kind.code] = kind;
        }
    }

    private final int code;
    private final int level;

    RecordKind(int code, int level) {
        this.code = code;
        this.level = level;
    }

    /** The kind with this code, or null if this release has none. */
    public static @Nullable RecordKind ofCode(int code) {
        return code >= 0 && code < BY_CODE.length ? BY_CODE[code] : null;
    }

    /** The format level that a node needs to read every kind. */
    public static int highestLevel() {
        return Arrays.stream(values()).mapToInt(RecordKind::level).max().orElseThrow();
    }

    /** The four bits that stand for it in a record. */
    public int code() {
        return code;
    }

    /** The format level that introduced it. It must not be sent to a node of a lower level. */
    public int level() {
        return level;
    }

    /** Whether it reads another key at the receiver, and so is only for one whose dump is complete. */
    public boolean needsWholeKeyspace() {
        return this == RENAME;
    }
}
