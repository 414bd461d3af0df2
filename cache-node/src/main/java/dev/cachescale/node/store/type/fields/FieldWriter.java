package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;

/**
 * Changes one field of a hash or set, and announces nothing. A field's <em>holder</em> is the entry that it lies in: the
 * key's own while the collection is compact, and otherwise a chunk.
 */
public final class FieldWriter {
    /** A compact collection has no more fields than this. */
    static final int COMPACT_FIELDS = 128;

    /** A compact collection has no more bytes than this, unless it has only one field. */
    static final int COMPACT_BYTES = 8 << 10;

    /** What a removal took. A key goes with its last field. */
    enum Removed {
        NOTHING,
        FIELD,
        KEY
    }

    private final Arena arena;
    private final FieldChunks chunks;
    private final EntryWriter entries;

    public FieldWriter(Arena arena, FieldChunks chunks, EntryWriter entries) {
        this.arena = arena;
        this.chunks = chunks;
        this.entries = entries;
    }

    static boolean isCompact(int count, int bytes) {
        return count == 1 || (count <= COMPACT_FIELDS && bytes <= COMPACT_BYTES);
    }

    /** Sets a field of a key that is missing or of this type. Returns 1 if it is new, 0, or {@link ValueType#NO_ROOM}. */
    public int put(
            Table table,
            Type type,
            long hash,
            long key,
            int keyLength,
            long name,
            int nameLength,
            long value,
            int valueLength) {

        long ref = table.keys.find(hash, key, keyLength);
        if (ref != 0) {
            return change(table, ref, hash, name, nameLength, value, valueLength);
        }
        int size = PackedFields.sizeFor(nameLength, valueLength);
        ref = entries.write(table, 0, hash, key, keyLength, type.code(), size, Entry.NO_EXPIRY, 0);
        if (ref == 0) {
            return ValueType.NO_ROOM;
        }
        PackedFields.write(Entry.value(arena.address(ref)), name, nameLength, value, valueLength);
        return 1;
    }

    private int change(Table table, long ref, long hash, long name, int nameLength, long value, int valueLength) {
        boolean chunked = Entry.isChunked(arena.address(ref));
        int number = chunked ? chunks.numberOf(arena.address(ref), name, nameLength) : 0;
        long holderHash = chunked ? chunks.hash(FieldChunks.id(arena.address(ref)), number) : hash;
        long holder = chunked ? chunks.entry(table, arena.address(ref), number) : arena.address(ref);
        long field = holder == 0 ? 0 : PackedFields.find(holder, name, nameLength);
        int size = PackedFields.sizeFor(nameLength, valueLength);
        int oldSize = field == 0 ? 0 : (int) (PackedFields.next(field) - field);
        if (size == oldSize) {
            Memory.copy(value, PackedFields.value(field), valueLength);
            return 0;
        }
        int length = holder == 0 ? 0 : Entry.valueLength(holder);
        int offset = field == 0 ? length : (int) (field - Entry.value(holder));
        if ((long) length + size > Entry.MAX_BYTES) {
            return ValueType.NO_ROOM;
        }
        int newLength = length - oldSize + size;
        if (!chunked && size > oldSize && !isCompact(PackedFields.count(holder) + (field == 0 ? 1 : 0), newLength)) {
            long head = convertToChunked(table, ref, hash);
            return head == 0 ? ValueType.NO_ROOM : change(table, head, hash, name, nameLength, value, valueLength);
        }
        if (!makeRoom(table, ref, holder, holderHash, newLength)) {
            return ValueType.NO_ROOM;
        }
        ref = entries.pinned();
        long holderRef = chunked ? chunks.find(table, chunks.hash(FieldChunks.id(arena.address(ref)), number)) : ref;
        holderRef = holderRef == 0
                ? chunks.add(table, holderHash, size)
                : splice(table, holderRef, holderHash, offset, oldSize, size);
        PackedFields.write(Entry.value(arena.address(holderRef)) + offset, name, nameLength, value, valueLength);
        int added = field == 0 ? 1 : 0;
        if (chunked) {
            FieldChunks.resized(arena.address(ref), added, (long) size - oldSize);
            chunks.balance(table, ref);
        }
        return added;
    }

    Removed remove(Table table, long ref, long hash, long name, int nameLength) {
        long entry = arena.address(ref);
        boolean chunked = Entry.isChunked(entry);
        long holderHash = chunked ? chunks.hash(FieldChunks.id(entry), chunks.numberOf(entry, name, nameLength)) : hash;
        long holderRef = chunked ? chunks.find(table, holderHash) : ref;
        long holder = arena.address(holderRef);
        long field = holderRef == 0 ? 0 : PackedFields.find(holder, name, nameLength);
        if (field == 0) {
            return Removed.NOTHING;
        }
        int size = (int) (PackedFields.next(field) - field);
        if (chunked ? FieldChunks.count(entry) == 1 : size == Entry.valueLength(entry)) {
            table.remove(ref, Index.position(hash));
            return Removed.KEY;
        }
        if (size == Entry.valueLength(holder)) {
            table.remove(holderRef, Index.position(holderHash));
        } else {
            splice(table, holderRef, holderHash, (int) (field - Entry.value(holder)), size, 0);
        }
        if (chunked) {
            FieldChunks.resized(entry, -1, -size);
            chunks.balance(table, ref);
        }
        return Removed.FIELD;
    }

    private boolean makeRoom(Table table, long pinned, long holder, long holderHash, int newLength) {
        if (holder == 0) {
            int size = Entry.sizeFor(FieldChunks.KEY_BYTES, newLength, Entry.NO_EXPIRY);
            return entries.makeRoomToAdd(table, pinned, table.chunks, holderHash, size, 0);
        }
        int size = Table.sizeAfter(holder, newLength, Entry.expireAt(holder));
        return entries.makeRoom(table, pinned, arena.cost(size) - arena.cost(Entry.size(holder)), size);
    }

    /** Replaces a run of an entry's value with room for one of another size. */
    private long splice(Table table, long ref, long hash, int offset, int oldSize, int size) {
        long entry = arena.address(ref);
        int length = Entry.valueLength(entry);
        assert offset >= 0 && oldSize <= length - offset : offset;
        int newLength = length - oldSize + size;
        long expireAt = Entry.expireAt(entry);
        if (size > oldSize) {
            ref = table.resize(ref, hash, newLength, expireAt, length);
        }
        long at = Entry.value(arena.address(ref)) + offset;
        Memory.copy(at + oldSize, at + size, (long) length - offset - oldSize);
        return size > oldSize ? ref : table.resize(ref, hash, newLength, expireAt, newLength);
    }

    /** Turns a compact collection into a chunked one. Returns its ref, or 0 if there is no room. */
    private long convertToChunked(Table table, long ref, long hash) {
        int length = Entry.valueLength(arena.address(ref));
        if (!entries.makeRoom(table, ref, FieldChunks.costToBuild(length) - length, length)) {
            return 0;
        }
        ref = entries.pinned();
        long entry = arena.address(ref);
        int count = PackedFields.count(entry);
        long id = chunks.nextId();
        long chunk = arena.address(chunks.add(table, chunks.hash(id, 0), length));
        Memory.copy(Entry.value(entry), Entry.value(chunk), length);
        ref = table.resize(ref, hash, FieldChunks.HEAD_BYTES, Entry.expireAt(entry), 0);
        long head = arena.address(ref);
        table.changeKind(head, Entry.chunkedKind(Entry.typeCode(head)));
        FieldChunks.start(head, id);
        FieldChunks.resized(head, count, length);
        return ref;
    }
}
