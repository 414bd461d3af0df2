package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;

/** Changes one field of a hash or set, compact or big, and tells nobody. */
public final class FieldWriter {
    /** A compact collection has no more fields than this. */
    public static final int COMPACT_FIELDS = 128;

    /** Nor more bytes, unless it has one field. */
    public static final int COMPACT_BYTES = 8 << 10;

    private final Store store;
    private final Arena arena;
    private final FieldChunks chunks;

    public FieldWriter(Store store) {
        this.store = store;
        arena = store.arena;
        chunks = store.chunks;
    }

    public static boolean isCompact(int count, int bytes) {
        return count == 1 || (count <= COMPACT_FIELDS && bytes <= COMPACT_BYTES);
    }

    /** Sets a field of a key that is missing or of this kind. Returns 1 if it is new, 0, or {@link Keyspace#NO_ROOM}. */
    public int put(
            Table table, int kind, long key, int keyLength, long name, int nameLength, long value, int valueLength) {
        long hash = store.hasher.hash(key, keyLength);
        long ref = table.keys.find(hash, key, keyLength);
        if (ref != 0) {
            return change(table, ref, hash, name, nameLength, value, valueLength);
        }
        int size = PackedFields.sizeFor(nameLength, valueLength);
        ref = table.write(0, hash, key, keyLength, kind, size, Keyspace.NO_EXPIRY, 0);
        if (ref == 0) {
            return Keyspace.NO_ROOM;
        }
        PackedFields.write(Entry.value(arena.address(ref)), name, nameLength, value, valueLength);
        return 1;
    }

    private int change(Table table, long ref, long hash, long name, int nameLength, long value, int valueLength) {
        boolean big = Entry.isChunked(arena.address(ref));
        int number = big ? chunks.numberOf(arena.address(ref), name, nameLength) : 0;
        long holderHash = big ? chunks.hash(FieldChunks.id(arena.address(ref)), number) : hash;
        long holder = big ? chunks.entry(table, arena.address(ref), number) : arena.address(ref);
        long field = holder == 0 ? 0 : PackedFields.find(holder, name, nameLength);
        int size = PackedFields.sizeFor(nameLength, valueLength);
        int oldSize = field == 0 ? 0 : (int) (PackedFields.next(field) - field);
        if (size == oldSize) {
            Memory.copy(value, PackedFields.value(field), valueLength);
            return 0;
        }
        int length = holder == 0 ? 0 : Entry.valueLength(holder);
        int offset = field == 0 ? length : (int) (field - Entry.value(holder));
        if ((long) length + size > Keyspace.LARGEST_ENTRY) {
            return Keyspace.NO_ROOM;
        }
        int newLength = length - oldSize + size;
        if (!big && size > oldSize && !isCompact(PackedFields.count(holder) + (field == 0 ? 1 : 0), newLength)) {
            long head = convertToChunked(table, ref, hash);
            return head == 0 ? Keyspace.NO_ROOM : change(table, head, hash, name, nameLength, value, valueLength);
        }
        if (!makeRoom(table, ref, holder, holderHash, newLength)) {
            return Keyspace.NO_ROOM;
        }
        ref = store.admission.guarded();
        long holderRef = big ? chunks.find(table, chunks.hash(FieldChunks.id(arena.address(ref)), number)) : ref;
        holderRef = holderRef == 0
                ? chunks.add(table, holderHash, size)
                : splice(table, holderRef, holderHash, offset, oldSize, size);
        PackedFields.write(Entry.value(arena.address(holderRef)) + offset, name, nameLength, value, valueLength);
        int added = field == 0 ? 1 : 0;
        if (big) {
            FieldChunks.resized(arena.address(ref), added, (long) size - oldSize);
            chunks.balance(table, ref);
        }
        return added;
    }

    /** Removes a field, and the key with its last one. Returns whether it was there. */
    public boolean remove(Table table, long ref, long hash, long name, int nameLength) {
        long entry = arena.address(ref);
        boolean big = Entry.isChunked(entry);
        long holderHash = big ? chunks.hash(FieldChunks.id(entry), chunks.numberOf(entry, name, nameLength)) : hash;
        long holderRef = big ? chunks.find(table, holderHash) : ref;
        long holder = arena.address(holderRef);
        long field =
                holderRef == 0 || Entry.kind(entry) == Entry.STRING ? 0 : PackedFields.find(holder, name, nameLength);
        if (field == 0) {
            return false;
        }
        int size = (int) (PackedFields.next(field) - field);
        if (big && FieldChunks.count(entry) == 1) {
            table.remove(ref, Index.position(hash));
            return true;
        }
        if (size == Entry.valueLength(holder)) {
            table.remove(holderRef, Index.position(holderHash));
        } else {
            splice(table, holderRef, holderHash, (int) (field - Entry.value(holder)), size, 0);
        }
        if (big) {
            FieldChunks.resized(entry, -1, -size);
            chunks.balance(table, ref);
        }
        return true;
    }

    private boolean makeRoom(Table table, long guard, long holder, long holderHash, int newLength) {
        if (holder == 0) {
            int size = Entry.sizeFor(FieldChunks.KEY_BYTES, newLength, Keyspace.NO_EXPIRY);
            return table.makeRoomToAdd(guard, table.chunks, holderHash, size, 0);
        }
        int size = Table.sizeAfter(holder, newLength, Entry.expireAt(holder));
        return store.admission.makeRoom(table, guard, arena.cost(size) - arena.cost(Entry.size(holder)), size);
    }

    /** Replaces a run of an entry's value with room for one of another size. */
    private long splice(Table table, long ref, long hash, int offset, int oldSize, int size) {
        long entry = arena.address(ref);
        int length = Entry.valueLength(entry);
        int newLength = length - oldSize + size;
        long expireAt = Entry.expireAt(entry);
        if (size > oldSize) {
            ref = table.resize(ref, hash, newLength, expireAt, length);
        }
        long at = Entry.value(arena.address(ref)) + offset;
        Memory.copy(at + oldSize, at + size, (long) length - offset - oldSize);
        return size > oldSize ? ref : table.resize(ref, hash, newLength, expireAt, newLength);
    }

    /** Turns a compact collection into a big one. Returns its ref, or 0 if there is no room. */
    private long convertToChunked(Table table, long ref, long hash) {
        int length = Entry.valueLength(arena.address(ref));
        if (!store.admission.makeRoom(table, ref, FieldChunks.costToBuild(length) - length, length)) {
            return 0;
        }
        ref = store.admission.guarded();
        long entry = arena.address(ref);
        int count = PackedFields.count(entry);
        long id = chunks.nextId();
        long chunk = arena.address(chunks.add(table, chunks.hash(id, 0), length));
        Memory.copy(Entry.value(entry), Entry.value(chunk), length);
        ref = table.resize(ref, hash, FieldChunks.HEAD_BYTES, Entry.expireAt(entry), 0);
        long head = arena.address(ref);
        Entry.kind(head, Entry.chunkedKind(Entry.kind(head)));
        FieldChunks.start(head, id);
        FieldChunks.resized(head, count, length);
        return ref;
    }
}
