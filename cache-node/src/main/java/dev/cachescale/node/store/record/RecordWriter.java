package dev.cachescale.node.store.record;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.type.fields.PackedFields;
import dev.cachescale.node.store.usage.AccessFrequency;

/**
 * The records in which a keyspace travels to another node, in format 1. Numbers are little-endian.
 *
 * <pre>
 * format:4 bits  operation:4 bits  kind:1  uses:2  keyLength:4  bodyLength:4  number:8  key  body
 *
 * operation       number    body
 * 1 PUT           expireAt  a string, or the packed fields of a compact collection; replaces the key
 * 2 DELETE
 * 3 EXPIRE        expireAt
 * 4 PATCH         offset    bytes to write into a string, which is padded with zeros if short
 * 5 FIELDS        expireAt  packed fields to add to a collection, which is made if missing
 * 6 REMOVE_FIELD            the field's name
 * 7 CLEAR
 * 8 RENAME                  the new key, which it replaces
 * </pre>
 *
 * The kind is 1 for a string, 2 for a hash and 3 for a set; {@link AccessFrequency} and {@link PackedFields} describe their parts.
 *
 * <p>A record says what part of a key now is, never how it was changed, so the order of a stream is all that matters.
 * EXPIRE, PATCH and REMOVE_FIELD do nothing to a missing key, which the dump has yet to bring. FIELDS may make part of
 * a collection, which the dump then completes. RENAME is the exception: it spares a large value the journey, and is
 * only for a receiver whose dump is complete.
 */
public final class RecordWriter {
    public static final int FORMAT = 1;
    public static final int HEADER = 20;
    public static final int LONGEST_KEY = 65_535;

    public static final int PUT = 1;
    public static final int DELETE = 2;
    public static final int EXPIRE = 3;
    public static final int PATCH = 4;
    public static final int FIELDS = 5;
    public static final int REMOVE_FIELD = 6;
    public static final int CLEAR = 7;
    public static final int RENAME = 8;

    private RecordWriter() {}

    public static int keyLength(long record) {
        return Memory.getInt(record + 4);
    }

    /** For an entry that is not big. */
    public static void put(Buffer out, long entry, int uses) {
        about(out, PUT, entry, uses, Entry.expireAt(entry), Entry.value(entry), Entry.valueLength(entry));
    }

    public static void delete(Buffer out, long entry) {
        about(out, DELETE, entry, 0, 0, 0, 0);
    }

    public static void expire(Buffer out, long entry) {
        about(out, EXPIRE, entry, 0, Entry.expireAt(entry), 0, 0);
    }

    public static void patch(Buffer out, long entry, int offset, int length) {
        about(out, PATCH, entry, 0, offset, Entry.value(entry) + offset, length);
    }

    public static void fields(Buffer out, long entry, int uses, long packed, int length) {
        about(out, FIELDS, entry, uses, Entry.expireAt(entry), packed, length);
    }

    public static void removeField(Buffer out, long key, int keyLength, long name, int nameLength) {
        header(out, REMOVE_FIELD, 0, 0, keyLength, nameLength, 0);
        out.put(key, keyLength).put(name, nameLength);
    }

    public static void rename(Buffer out, long key, int keyLength, long to, int toLength) {
        header(out, RENAME, 0, 0, keyLength, toLength, 0);
        out.put(key, keyLength).put(to, toLength);
    }

    public static void clear(Buffer out) {
        header(out, CLEAR, 0, 0, 0, 0, 0);
    }

    private static void about(Buffer out, int operation, long entry, int uses, long number, long body, int length) {
        int keyLength = Entry.keyLength(entry);
        header(out, operation, Entry.typeCode(entry), uses, keyLength, length, number);
        out.put(Entry.key(entry), keyLength).put(body, length);
    }

    private static void header(Buffer out, int operation, int kind, int uses, int keyLength, int length, long number) {
        out.reserve(HEADER + keyLength + length);
        out.putInt(FORMAT << 4 | operation | kind << 8 | uses << 16);
        out.putInt(keyLength).putInt(length).putLong(number);
    }
}
