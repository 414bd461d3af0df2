package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.fields.FieldChunks;
import dev.cachescale.node.store.type.fields.FieldWriter;
import dev.cachescale.node.store.type.fields.PackedFields;

/**
 * Puts a whole value of any type under another key. An exported value is {@code format:4 bits kind:4 bits expireAt:8},
 * then the string or the {@link PackedFields} fields.
 */
public final class ValueTransfer {
    private static final int HEADER = 9;

    /** A value with more bytes of records than this is renamed at its receivers, where they can. */
    private static final int RESENT_UP_TO = 64 << 10;

    private final Store store;
    private final Arena arena;

    public ValueTransfer(Store store) {
        this.store = store;
        arena = store.arena;
    }

    public void export(Keyspace data, long entry, Buffer out) {
        out.putByte(RecordWriter.FORMAT << 4 | Entry.typeCode(entry)).putLong(Entry.expireAt(entry));
        if (!Entry.isChunked(entry)) {
            out.put(Entry.value(entry), Entry.valueLength(entry));
            return;
        }
        out.reserve(Math.toIntExact(FieldChunks.bytes(entry)));
        for (int number = 0; number < FieldChunks.chunks(entry); number++) {
            long chunk = store.chunks.entry(data.table(), entry, number);
            if (chunk != 0) {
                out.put(Entry.value(chunk), Entry.valueLength(chunk));
            }
        }
    }

    public int restore(Keyspace data, long key, int keyLength, long address, int size) {
        if (size < HEADER || Memory.getByte(address) >> 4 != RecordWriter.FORMAT) {
            return Keyspace.MALFORMED;
        }
        int kind = Memory.getByte(address) & 0xF;
        long expireAt = Memory.getLong(address + 1);
        long body = address + HEADER;
        int length = size - HEADER;
        if (expireAt < 0 || !RecordReplayer.isValue(kind, body, length, Integer.MAX_VALUE)) {
            return Keyspace.MALFORMED;
        }
        int count = kind == Entry.STRING ? 1 : PackedFields.check(body, length);
        if (FieldWriter.isCompact(count, length) || Entry.isPast(expireAt, store.now())) {
            return data.put(key, keyLength, kind, body, length, expireAt) ? 1 : Keyspace.NO_ROOM;
        }
        Table table = data.table();
        long hash = store.hasher.hash(key, keyLength);
        long old = data.live(hash, key, keyLength);
        if (!makeRoom(table, old, hash, keyLength, FieldChunks.HEAD_BYTES, expireAt, FieldChunks.costToBuild(length))) {
            return Keyspace.NO_ROOM;
        }
        long head = replace(table, hash, key, keyLength, Entry.chunkedKind(kind), FieldChunks.HEAD_BYTES, expireAt);
        store.chunks.build(table, head, count, length, visitor -> PackedFields.visit(body, length, visitor));
        data.replaced(head, hash, false);
        return 1;
    }

    /** Copies a key, or renames it. Renaming a big collection moves only its head. */
    public boolean copy(Keyspace data, long key, int keyLength, long to, int toLength, boolean rename) {
        Table table = data.table();
        long hash = store.hasher.hash(key, keyLength);
        long ref = data.live(hash, key, keyLength);
        if (ref == 0 || (keyLength == toLength && Memory.equal(key, to, keyLength))) {
            return true;
        }
        long toHash = store.hasher.hash(to, toLength);
        long before = arena.address(ref);
        int length = Entry.valueLength(before);
        long expireAt = Entry.expireAt(before);
        boolean builds = Entry.isChunked(before) && !rename;
        long extra = builds
                ? FieldChunks.costToBuild(FieldChunks.bytes(before))
                : rename ? -arena.cost(Entry.size(before)) : 0;
        if (!makeRoom(table, ref, toHash, toLength, length, expireAt, extra)) {
            return false;
        }
        ref = store.admission.guarded();
        long source = arena.address(ref);
        long target = replace(table, toHash, to, toLength, Entry.kind(source), length, expireAt);
        if (builds) {
            store.chunks.build(
                    table,
                    target,
                    FieldChunks.count(source),
                    FieldChunks.bytes(source),
                    visitor -> data.fields().forEach(source, visitor));
        } else {
            Memory.copy(Entry.value(source), Entry.value(target), length);
        }
        RecordSink journal = table.journal;
        boolean byRecord = rename && journal != null && renamesByRecord(journal, source, toLength);
        if (rename) {
            Entry.uses(target, Entry.uses(source));
            // No longer a head, so the chunks stay.
            Entry.kind(source, Entry.STRING);
        }
        if (byRecord && journal != null) {
            table.changed(hash);
            table.remove(ref, Index.position(hash));
            data.written(target, toHash, false);
            journal.begin(key, keyLength);
            RecordWriter.rename(journal.begin(to, toLength), key, keyLength, to, toLength);
            journal.end();
            return true;
        }
        if (rename) {
            table.delete(ref, hash);
        }
        data.replaced(target, toHash, false);
        return true;
    }

    /** Whether the journal can take a {@link #copy} to a key of this length. */
    public boolean canMirror(Table table, long entry, int toLength, boolean rename) {
        RecordSink journal = table.journal;
        return journal == null
                || (rename && renamesByRecord(journal, entry, toLength))
                || journal.hasRoom(recordBytes(entry, toLength));
    }

    /** Whether the journal can take a {@link #restore} to a key of this length. */
    public boolean canMirrorRestore(Table table, long address, int size, int keyLength) {
        boolean string = size == 0 || (Memory.getByte(address) & 0xF) == Entry.STRING;
        long records = string ? 1 : 1 + size / FieldChunks.CHUNK_BYTES;
        return table.journal == null || table.journal.hasRoom(size + records * (RecordWriter.HEADER + keyLength));
    }

    private static boolean renamesByRecord(RecordSink journal, long entry, int toLength) {
        return recordBytes(entry, toLength) > RESENT_UP_TO && journal.takesRenames();
    }

    /** Each chunk of a big collection has a record, and each record has the key. */
    private static long recordBytes(long entry, int keyLength) {
        long each = (long) RecordWriter.HEADER + keyLength;
        return Entry.isChunked(entry)
                ? FieldChunks.bytes(entry) + each * (1 + FieldChunks.chunks(entry))
                : Entry.valueLength(entry) + each;
    }

    private boolean makeRoom(Table table, long guard, long hash, int keyLength, int length, long expireAt, long extra) {
        return table.makeRoomToAdd(guard, table.keys, hash, Entry.sizeFor(keyLength, length, expireAt), -extra);
    }

    private long replace(Table table, long hash, long key, int keyLength, int kind, int length, long expireAt) {
        long old = table.keys.find(hash, key, keyLength);
        if (old != 0) {
            table.remove(old, Index.position(hash));
        }
        return arena.address(table.add(hash, key, keyLength, kind, length, expireAt));
    }
}
