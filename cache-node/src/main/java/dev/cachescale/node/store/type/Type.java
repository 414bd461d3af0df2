package dev.cachescale.node.store.type;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.store.log.Entry;
import dev.cachescale.protocol.FormatLevel;
import org.jspecify.annotations.Nullable;

/**
 * What a key holds. The codes and tags travel between nodes and releases, so none may ever change.
 *
 * <p>To add a type, add its constant here and its {@link ValueType} in a package below this one. The compiler then points
 * to each switch that must handle it.
 */
public enum Type {
    STRING(1, 's', 0),
    HASH(2, 'h', 0),
    SET(3, 'm', 0),
    LIST(4, 'l', FormatLevel.DATABASES_AND_COLLECTIONS),
    ZSET(5, 'z', FormatLevel.DATABASES_AND_COLLECTIONS);

    private static final @Nullable Type[] BY_CODE = new Type[Entry.MAX_TYPE_CODE + 1];

    static {
        for (Type type : values()) {
            BY_CODE[type.code] = type;
        }
    }

    private final int code;
    private final int dumpTag;
    private final int level;

    Type(int code, char dumpTag, int level) {
        this.code = code;
        this.dumpTag = dumpTag;
        this.level = level;
    }

    /** The type of a key's entry. */
    public static Type of(long entry) {
        return requireNonNull(BY_CODE[Entry.typeCode(entry)], "the entry is not a key's");
    }

    /** The type with a code that came from outside, or null if this release has none. */
    public static @Nullable Type ofCode(int code) {
        return code >= 0 && code < BY_CODE.length ? BY_CODE[code] : null;
    }

    /** The type with a {@code DUMP} payload's tag, or null if this release has none. */
    public static @Nullable Type ofDumpTag(int tag) {
        for (Type type : values()) {
            if (type.dumpTag == tag) {
                return type;
            }
        }
        return null;
    }

    /** What stands for it in an entry, a record and an exported value: 1 to {@link Entry#MAX_TYPE_CODE}. */
    public int code() {
        return code;
    }

    /** The byte that stands for it in a {@code DUMP} payload. */
    public int dumpTag() {
        return dumpTag;
    }

    /** The format level that introduced it. A node of a lower level cannot hold such a value. */
    public int level() {
        return level;
    }
}
