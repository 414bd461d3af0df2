package dev.cachescale.node.store.record;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.usage.AccessFrequency;

/** Appends records to a buffer. */
public final class RecordWriter {
    private final AccessFrequency frequency;

    public RecordWriter(AccessFrequency frequency) {
        this.frequency = frequency;
    }

    /** Appends the {@link RecordKind#PUT} of a compact value. */
    public void put(Buffer out, long entry) {
        assert !Entry.isChunked(entry);
        append(out, RecordKind.PUT, entry, Entry.value(entry), Entry.valueLength(entry));
    }

    /**
     * Appends a record whose key, type and number come from an entry.
     *
     * @param body for a {@link RecordKind#PATCH}, it lies in the entry's value, and so gives the offset
     */
    public void append(Buffer out, RecordKind kind, long entry, long body, int bodyLength) {
        long number = switch (kind) {
            case PUT, EXPIRE, FIELDS, LIST_CHUNK, SCORES -> Entry.expireAt(entry);
            case PATCH -> body - Entry.value(entry);
            case DELETE, LIST_EDIT -> 0;
            case REMOVE_FIELD, REMOVE_SCORES, CLEAR, RENAME, DATABASE ->
                throw new IllegalArgumentException("a " + kind + " record is not made from an entry");
        };
        int uses = kind == RecordKind.PUT
                        || kind == RecordKind.FIELDS
                        || kind == RecordKind.LIST_CHUNK
                        || kind == RecordKind.SCORES
                ? frequency.export(entry)
                : 0;
        int keyLength = Entry.keyLength(entry);
        RecordLayout.putHeader(out, kind, Entry.typeCode(entry), uses, keyLength, bodyLength, number)
                .put(Entry.key(entry), keyLength)
                .put(body, bodyLength);
    }

    /** Says that the records which follow in this slice or change are for a database. Database 0 needs no record. */
    public void database(Buffer out, int database) {
        if (database != 0) {
            RecordLayout.putHeader(out, RecordKind.DATABASE, RecordLayout.NO_TYPE, 0, 0, 0, database);
        }
    }

    /** Appends a record that has only a key and a body. */
    public void appendUntyped(Buffer out, RecordKind kind, long key, int keyLength, long body, int bodyLength) {
        RecordLayout.putHeader(out, kind, RecordLayout.NO_TYPE, 0, keyLength, bodyLength, 0)
                .put(key, keyLength)
                .put(body, bodyLength);
    }
}
