package dev.cachescale.node.store.record;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.usage.AccessFrequency;

/**
 * The layout of the records in which a keyspace travels to another node, in format 1. A record is known by its address.
 * Numbers are little-endian.
 *
 * <pre>
 * format:4 bits  kind:4 bits  type:1  uses:2  keyLength:4  bodyLength:4  number:8  key  body
 * </pre>
 *
 * The {@link RecordKind} gives the number and the body their meaning. The type is the code of the key's type, or 0 in a
 * record that needs none. {@code uses} is what {@link AccessFrequency#export} gave.
 *
 * <p>The getters check nothing: the caller knows that a whole header is there, and checks the lengths in it.
 */
public final class RecordLayout {
    public static final int FORMAT = 1;
    public static final int HEADER = 20;
    public static final int NO_TYPE = 0;

    /** The longest key that a {@link RecordKind#RENAME} may give a value. */
    public static final int LONGEST_KEY = 65_535;

    private RecordLayout() {}

    public static int format(long record) {
        return (Memory.getByte(record) & 0xFF) >>> 4;
    }

    public static int kindCode(long record) {
        return Memory.getByte(record) & 0xF;
    }

    public static int typeCode(long record) {
        return Memory.getByte(record + 1) & 0xFF;
    }

    public static int uses(long record) {
        return Memory.getShort(record + 2);
    }

    public static int keyLength(long record) {
        return Memory.getInt(record + 4);
    }

    public static int bodyLength(long record) {
        return Memory.getInt(record + 8);
    }

    /** Sets the length of a body that was appended after its record was begun. */
    public static void bodyLength(long record, int length) {
        Memory.putInt(record + 8, length);
    }

    public static long number(long record) {
        return Memory.getLong(record + 12);
    }

    public static long key(long record) {
        return record + HEADER;
    }

    public static long body(long record) {
        return key(record) + keyLength(record);
    }

    /** Appends a header, and makes room for the key and the body that must follow. */
    static Buffer putHeader(
            Buffer out, RecordKind kind, int type, int uses, int keyLength, int bodyLength, long number) {
        out.reserve(HEADER + keyLength + bodyLength);
        out.putInt(FORMAT << 4 | kind.code() | type << 8 | uses << 16);
        return out.putInt(keyLength).putInt(bodyLength).putLong(number);
    }
}
