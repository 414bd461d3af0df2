package dev.cachescale.node.store;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * Puts a whole value of any type under another key: by a copy, a rename, or an export that is restored. An exported value
 * is {@code format:4 bits type:4 bits expireAt:8}, then the compact value or its {@link ChunkedForm#export}.
 */
final class ValueTransfer {
    static final int HEADER = 9;

    /** A value with more bytes of records than this is renamed at its receivers, if they can, and not sent again. */
    private static final int RESENT_UP_TO = 64 << 10;

    private final Arena arena;
    private final KeyReader reader;
    private final KeyWriter keys;
    private final EntryWriter entries;
    private final ValueTypes types;

    ValueTransfer(Arena arena, KeyReader reader, KeyWriter keys, EntryWriter entries, ValueTypes types) {
        this.arena = arena;
        this.reader = reader;
        this.keys = keys;
        this.entries = entries;
        this.types = types;
    }

    static void startExport(int typeCode, long expireAt, Buffer out) {
        out.putByte(RecordLayout.FORMAT << 4 | typeCode).putLong(expireAt);
    }

    void export(Table table, long entry, Buffer out) {
        startExport(Entry.typeCode(entry), Entry.expireAt(entry), out);
        if (Entry.isChunked(entry)) {
            types.formOf(entry).export(table, entry, out);
        } else {
            out.put(Entry.value(entry), Entry.valueLength(entry));
        }
    }

    int restore(Table table, long key, int keyLength, long address, int size) {
        Type type = exportedType(address, size);
        if (type == null) {
            return ValueType.MALFORMED;
        }
        long expireAt = Memory.getLong(address + 1);
        long body = address + HEADER;
        int length = size - HEADER;
        ValueType.Form form = types.of(type).formOf(body, length);
        if (expireAt < 0 || form == ValueType.Form.INVALID) {
            return ValueType.MALFORMED;
        }
        if (form == ValueType.Form.COMPACT || Entry.isPast(expireAt, reader.now())) {
            return keys.put(table, key, keyLength, type, body, length, expireAt) ? ValueType.STORED : ValueType.NO_ROOM;
        }

        ChunkedForm chunked = requireNonNull(types.of(type).chunkedForm());
        long hash = reader.hash(key, keyLength);
        long old = reader.findRef(table, hash, key, keyLength);
        if (!makeRoom(
                table, old, hash, keyLength, chunked.headBytes(), expireAt, chunked.costToRestore(body, length))) {
            return ValueType.NO_ROOM;
        }
        long head = replace(table, hash, key, keyLength, Entry.chunkedKind(type.code()), chunked.headBytes(), expireAt);
        chunked.restore(table, head, body, length);
        keys.written(table, head, hash, false, RecordKind.PUT, 0, 0);
        return ValueType.STORED;
    }

    /** Returns false if there is no room. */
    boolean copy(Table table, long key, int keyLength, long to, int toLength) {
        long ref = reader.findRef(table, reader.hash(key, keyLength), key, keyLength);
        if (ref == 0 || isSameKey(key, keyLength, to, toLength)) {
            return true;
        }
        long toHash = reader.hash(to, toLength);
        ChunkedForm chunked = Entry.isChunked(arena.address(ref)) ? types.formOf(arena.address(ref)) : null;
        long extra = chunked == null ? 0 : chunked.costToCopy(arena.address(ref));
        long target = addLike(table, ref, toHash, to, toLength, extra);
        if (target == 0) {
            return false;
        }
        long source = arena.address(entries.pinned());
        if (chunked == null) {
            Memory.copy(Entry.value(source), Entry.value(target), Entry.valueLength(source));
        } else {
            chunked.copy(table, source, target);
        }
        keys.written(table, target, toHash, false, RecordKind.PUT, 0, 0);
        return true;
    }

    /** Returns false if there is no room. Renaming a chunked value moves only its head. */
    boolean rename(Table table, long key, int keyLength, long to, int toLength) {
        long hash = reader.hash(key, keyLength);
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref == 0 || isSameKey(key, keyLength, to, toLength)) {
            return true;
        }
        long toHash = reader.hash(to, toLength);
        long target = moveValue(table, ref, toHash, to, toLength);
        if (target == 0) {
            return false;
        }
        RecordSink sink = table.sink();
        if (sink != null && renamesByRecord(sink, target, toLength)) {
            table.remove(entries.pinned(), Index.position(hash));
            keys.renamed(table, hash, key, keyLength, toHash, target);
        } else {
            table.delete(entries.pinned(), hash, KeyEvent.DELETED);
            keys.written(table, target, toHash, false, RecordKind.PUT, 0, 0);
        }
        return true;
    }

    /** As {@link #rename}, for a key that is there, and without announcing it. */
    boolean replayRename(Table table, long ref, long hash, long to, int toLength) {
        long source = arena.address(ref);
        if (isSameKey(Entry.key(source), Entry.keyLength(source), to, toLength)) {
            return true;
        }
        long toHash = reader.hash(to, toLength);
        if (moveValue(table, ref, toHash, to, toLength) == 0) {
            return false;
        }
        table.remove(entries.pinned(), Index.position(hash));
        table.changes.invalidateVersion(table, toHash);
        return true;
    }

    /** Whether the table's sink can take a copy or a rename of this entry to a key of this length. */
    boolean canMirror(Table table, long entry, int toLength, boolean rename) {
        RecordSink sink = table.sink();
        return sink == null
                || (rename && renamesByRecord(sink, entry, toLength))
                || sink.hasRoom(recordBytes(entry, toLength));
    }

    /** Whether the table's sink can take a {@link #restore} to a key of this length. */
    boolean canMirrorRestore(Table table, long address, int size, int keyLength) {
        RecordSink sink = table.sink();
        Type type = exportedType(address, size);
        ChunkedForm chunked = type == null ? null : types.of(type).chunkedForm();
        long records = 1 + (chunked == null ? 0 : chunked.recordCountFor(size));
        return sink == null || sink.hasRoom(size + records * (RecordLayout.HEADER + keyLength));
    }

    /** Null if the bytes are too short, of another format or of an unknown type. */
    private static @Nullable Type exportedType(long address, int size) {
        boolean readable = size >= HEADER && Memory.getByte(address) >> 4 == RecordLayout.FORMAT;
        return readable ? Type.ofCode(Memory.getByte(address) & 0xF) : null;
    }

    private static boolean isSameKey(long key, int keyLength, long other, int otherLength) {
        return keyLength == otherLength && Memory.equal(key, other, keyLength);
    }

    private boolean renamesByRecord(RecordSink sink, long entry, int toLength) {
        return recordBytes(entry, toLength) > RESENT_UP_TO && sink.accepts(RecordKind.RENAME);
    }

    /** The size of the records that replace a key with this value. Each has a header and the key. */
    private long recordBytes(long entry, int keyLength) {
        long each = (long) RecordLayout.HEADER + keyLength;
        if (!Entry.isChunked(entry)) {
            return Entry.valueLength(entry) + each;
        }
        ChunkedForm chunked = types.formOf(entry);
        return chunked.exportBytes(entry) + each * (1 + chunked.recordCount(entry));
    }

    /**
     * Gives another key the value and the uses of an entry, which stays pinned for the caller to remove.
     *
     * @return the new entry, or 0 if there is no room
     */
    private long moveValue(Table table, long ref, long toHash, long to, int toLength) {
        long target = addLike(table, ref, toHash, to, toLength, -arena.cost(Entry.size(arena.address(ref))));
        if (target != 0) {
            long source = arena.address(entries.pinned());
            Memory.copy(Entry.value(source), Entry.value(target), Entry.valueLength(source));
            Entry.uses(target, Entry.uses(source));
            // A string has no chunks, so removing the source leaves them to the target.
            table.changeKind(source, Type.STRING.code());
        }
        return target;
    }

    /**
     * Replaces a key with an unfilled entry of the same kind, length and expiry as another, which is pinned.
     *
     * @param extra the bytes that the caller will take besides or, if negative, free
     * @return the new entry, or 0 if there is no room
     */
    private long addLike(Table table, long ref, long hash, long key, int keyLength, long extra) {
        long model = arena.address(ref);
        int kind = Entry.kind(model);
        int length = Entry.valueLength(model);
        long expireAt = Entry.expireAt(model);
        boolean fits = makeRoom(table, ref, hash, keyLength, length, expireAt, extra);
        return fits ? replace(table, hash, key, keyLength, kind, length, expireAt) : 0;
    }

    private boolean makeRoom(
            Table table, long pinned, long hash, int keyLength, int length, long expireAt, long extra) {
        return entries.makeRoomToAdd(
                table, pinned, table.keys, hash, Entry.sizeFor(keyLength, length, expireAt), -extra);
    }

    private long replace(Table table, long hash, long key, int keyLength, int kind, int length, long expireAt) {
        long old = table.keys.find(hash, key, keyLength);
        if (old != 0) {
            table.remove(old, Index.position(hash));
        }
        return arena.address(entries.add(table, hash, key, keyLength, kind, length, expireAt));
    }
}
