package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.Type;

/**
 * The hashes and sets of a {@link Keyspace}. A set is a hash whose values are empty. The caller has checked the key's
 * type. A <em>handle</em> names a field until the next write to the store.
 */
public final class Fields {
    private final Store store;
    private final Keyspace data;

    public Fields(Store store, Keyspace data) {
        this.store = store;
        this.data = data;
    }

    public long count(long entry) {
        return Entry.isChunked(entry) ? FieldChunks.count(entry) : PackedFields.count(entry);
    }

    /** The field's handle, or {@link Keyspace#MISSING}. */
    public long find(long entry, long field, int fieldLength) {
        long holder = Entry.isChunked(entry) ? chunk(entry, store.chunks.numberOf(entry, field, fieldLength)) : entry;
        return holder == 0 ? Keyspace.MISSING : PackedFields.find(holder, field, fieldLength);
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

    /** A field's handle. In a big collection, one that shares its chunk with few others is somewhat more likely. */
    public long random(long entry) {
        long holder = Entry.isChunked(entry) ? 0 : entry;
        while (holder == 0) {
            holder = store.chunks.entryAt(data.table(), entry, store.random.nextInt(Index.POSITIONS));
        }
        long field = Entry.value(holder);
        for (int skip = store.random.nextInt(PackedFields.count(holder)); skip > 0; skip--) {
            field = PackedFields.next(field);
        }
        return field;
    }

    /** Shows each field once; in the order they were added while the collection is {@link Keyspace#compact}. */
    public void forEach(long entry, FieldVisitor visitor) {
        if (!Entry.isChunked(entry)) {
            visit(entry, visitor);
            return;
        }
        for (int number = 0; number < FieldChunks.chunks(entry); number++) {
            visit(chunk(entry, number), visitor);
        }
    }

    /** As {@link Keyspace#scan}, for fields. A compact collection comes whole. Cursors are below 2^43. */
    public long scan(long entry, long cursor, int count, FieldVisitor visitor) {
        if (!Entry.isChunked(entry)) {
            visit(entry, visitor);
            return 0;
        }
        int position = store.cursors.position(cursor, Index.POSITIONS);
        long left = count;
        do {
            left -= Math.max(1, visit(store.chunks.entryAt(data.table(), entry, position), visitor));
            position = FieldChunks.after(entry, position);
        } while (left > 0 && position < Index.POSITIONS);
        return store.cursors.cursor(position, Index.POSITIONS);
    }

    /** Sets a field, and makes the key if need be. Returns 1 if the field is new, 0, or {@link Keyspace#NO_ROOM}. */
    public int put(Type type, long key, int keyLength, long field, int fieldLength, long value, int valueLength) {
        Table table = data.table();
        int kind = type == Type.HASH ? Entry.HASH : Entry.SET;
        long hash = store.hasher.hash(key, keyLength);
        long ref = data.live(hash, key, keyLength);
        if (ref != 0 && Entry.typeCode(store.arena.address(ref)) != kind) {
            throw new IllegalArgumentException("the key does not hold a " + type);
        }
        if (ref != 0 && type == Type.SET && find(store.arena.address(ref), field, fieldLength) != Keyspace.MISSING) {
            return 0;
        }
        int result = store.fieldWriter.put(table, kind, key, keyLength, field, fieldLength, value, valueLength);
        if (result != Keyspace.NO_ROOM) {
            long entry = store.arena.address(table.keys.find(hash, key, keyLength));
            data.written(entry, hash, ref != 0);
            RecordSink journal = table.journal;
            if (journal != null) {
                long handle = find(entry, field, fieldLength);
                int size = PackedFields.sizeFor(fieldLength, valueLength);
                RecordWriter.fields(journal.begin(key, keyLength), entry, store.frequency.export(entry), handle, size);
                journal.end();
            }
        }
        return result;
    }

    /** Removes a field, and the key with its last one. Returns whether it was there. */
    public boolean remove(long key, int keyLength, long field, int fieldLength) {
        Table table = data.table();
        long hash = store.hasher.hash(key, keyLength);
        long ref = data.live(hash, key, keyLength);
        if (ref == 0 || !store.fieldWriter.remove(table, ref, hash, field, fieldLength)) {
            return false;
        }
        table.changed(hash);
        RecordSink journal = table.journal;
        if (journal != null) {
            RecordWriter.removeField(journal.begin(key, keyLength), key, keyLength, field, fieldLength);
            journal.end();
        }
        return true;
    }

    private long chunk(long head, int number) {
        return store.chunks.entry(data.table(), head, number);
    }

    private static int visit(long holder, FieldVisitor visitor) {
        return holder == 0 ? 0 : PackedFields.visit(Entry.value(holder), Entry.valueLength(holder), visitor);
    }
}
