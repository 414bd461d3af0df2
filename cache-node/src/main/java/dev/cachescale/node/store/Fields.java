package dev.cachescale.node.store;

import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldCollections;
import dev.cachescale.node.store.type.fields.FieldReader;
import dev.cachescale.node.store.type.fields.FieldVisitor;
import dev.cachescale.node.store.type.fields.PackedFields;
import dev.cachescale.node.store.type.hash.HashType;
import dev.cachescale.node.store.type.set.SetType;

/**
 * The hashes and sets of a {@link Keyspace}. A set's members are fields whose values are empty. The caller has checked
 * the key's type. A <em>handle</em> names a field until the next write to the store.
 */
public final class Fields {
    private final Keyspace data;
    private final FieldReader reader;
    private final FieldCollections collections;
    private final HashType hashes;
    private final SetType sets;

    Fields(Keyspace data, FieldReader reader, FieldCollections collections, HashType hashes, SetType sets) {
        this.data = data;
        this.reader = reader;
        this.collections = collections;
        this.hashes = hashes;
        this.sets = sets;
    }

    public long count(long entry) {
        return reader.count(entry);
    }

    /** The field's handle, or {@link Keyspace#MISSING}. */
    public long find(long entry, long field, int fieldLength) {
        return reader.find(data.table(), entry, field, fieldLength);
    }

    public long nameAddress(long handle) {
        return PackedFields.name(handle);
    }

    public int nameLength(long handle) {
        return PackedFields.nameLength(handle);
    }

    public long valueAddress(long handle) {
        return PackedFields.value(handle);
    }

    public int valueLength(long handle) {
        return PackedFields.valueLength(handle);
    }

    /** Any field's handle. In a chunked collection, a field that shares its chunk with few others is somewhat more likely. */
    public long random(long entry) {
        return reader.random(data.table(), entry);
    }

    /** Shows each field once; in the order they were added while the collection is {@link Keyspace#compact}. */
    public void forEach(long entry, FieldVisitor visitor) {
        reader.forEach(data.table(), entry, visitor);
    }

    /** As {@link Keyspace#scan}, for fields. A compact collection comes whole. Cursors are below 2^43. */
    public long scan(long entry, long cursor, int count, FieldVisitor visitor) {
        return reader.scan(data.table(), entry, cursor, count, visitor);
    }

    /** Sets a field, and makes the key if need be. Returns 1 if the field is new, 0, or {@link Keyspace#NO_ROOM}. */
    public int put(Type type, long key, int keyLength, long field, int fieldLength, long value, int valueLength) {
        return switch (type) {
            case HASH -> hashes.put(data.table(), key, keyLength, field, fieldLength, value, valueLength);
            case SET -> sets.add(data.table(), key, keyLength, field, fieldLength);
            case STRING, LIST, ZSET -> throw new IllegalArgumentException("a " + type + " has no fields");
        };
    }

    /** Removes a field, and the key with its last one. Returns whether the field was there. */
    public boolean remove(long key, int keyLength, long field, int fieldLength) {
        return collections.remove(data.table(), key, keyLength, field, fieldLength);
    }
}
