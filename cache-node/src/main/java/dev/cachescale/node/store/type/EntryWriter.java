package dev.cachescale.node.store.type;

import dev.cachescale.node.store.eviction.Evictor;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.usage.AccessFrequency;

/**
 * Writes entries, making room first, and announces nothing. Commands reach it through {@link KeyWriter} or a type, which
 * announce the change, and replayed records use it as it is.
 *
 * <p>Making room may evict or move any entry, so a ref or address from before is void afterwards. The exception is the
 * entry that was <em>pinned</em>, which {@link #pinned} finds again.
 */
public final class EntryWriter {
    private final Arena arena;
    private final MemoryAdmission admission;
    private final Evictor evictor;
    private final AccessFrequency frequency;

    public EntryWriter(Arena arena, MemoryAdmission admission, Evictor evictor, AccessFrequency frequency) {
        this.arena = arena;
        this.admission = admission;
        this.evictor = evictor;
        this.frequency = frequency;
    }

    /**
     * Gives a key a value of this kind and length, which the caller then fills in.
     *
     * @param ref the key's entry, or 0 if it has none
     * @param keep how many bytes of the old value stay; if none do, its chunks are freed
     * @return the ref, or 0 if there is no room
     */
    public long write(
            Table table, long ref, long hash, long key, int keyLength, int kind, int length, long expireAt, int keep) {
        return ref == 0
                ? insert(table, hash, key, keyLength, kind, length, expireAt)
                : overwrite(table, ref, hash, kind, length, expireAt, keep);
    }

    /** The part of {@link #write} for a missing key. */
    long insert(Table table, long hash, long key, int keyLength, int kind, int length, long expireAt) {
        boolean fits = makeRoomToAdd(table, 0, table.keys, hash, Entry.sizeFor(keyLength, length, expireAt), 0);
        return fits ? add(table, hash, key, keyLength, kind, length, expireAt) : 0;
    }

    /** The part of {@link #write} for a key that is there. */
    long overwrite(Table table, long ref, long hash, int kind, int length, long expireAt, int keep) {
        long entry = arena.address(ref);
        boolean sameShape = Entry.kind(entry) == kind && !Entry.isChunked(entry) && Entry.valueLength(entry) == length;
        long written = sameShape && table.trySetExpiry(ref, entry, expireAt)
                ? ref
                : reshape(table, ref, hash, kind, length, expireAt, keep);
        return arena.onlyWithTtl() ? followTtl(table, written) : written;
    }

    /** Returns the key's ref, or 0 if there is no room. */
    public long setExpiry(Table table, long ref, long hash, long expireAt) {
        long entry = arena.address(ref);
        int length = Entry.valueLength(entry);
        return overwrite(table, ref, hash, Entry.kind(entry), length, expireAt, length);
    }

    /** See {@link MemoryAdmission#makeRoom}. */
    public boolean makeRoom(Table table, long pinned, long need, long written) {
        return admission.makeRoom(table, pinned, need, written);
    }

    /** Makes room for a new entry of this size and its slot in an index, less bytes that the caller will free. */
    public boolean makeRoomToAdd(Table table, long pinned, Index index, long hash, int size, long freed) {
        long growth = index.growth(hash);
        if (!admission.makeRoom(table, pinned, arena.cost(size) + growth - freed, size)) {
            return false;
        }
        // Eviction may have emptied the index, which then needs a first page again.
        return index.growth(hash) <= growth || makeRoomToAdd(table, pinned(), index, hash, size, freed);
    }

    /** The ref that the entry pinned by the last making of room has now. */
    public long pinned() {
        return admission.pinned();
    }

    /** Adds a key or chunk for which room was made, and returns its ref. The caller fills in the value. */
    public long add(Table table, long hash, long key, int keyLength, int kind, int length, long expireAt) {
        Log log = arena.internal;
        if (kind != Entry.CHUNK) {
            log = table.passive() || arena.spares(expireAt)
                    ? arena.unevictable
                    : evictor.admit(hash, Entry.sizeFor(keyLength, length, expireAt));
        }
        int uses = frequency.initial(log == arena.main && evictor.ghostHit());
        long ref = table.add(log, hash, key, keyLength, kind, length, expireAt);
        Entry.uses(arena.address(ref), uses);
        return ref;
    }

    /** Moves a key that has gained or lost its TTL to the log where it now belongs, and returns its ref. */
    private long followTtl(Table table, long ref) {
        return ref == 0 || table.properLog(ref) == arena.log(ref) ? ref : table.requeue(ref, table.properLog(ref));
    }

    private long reshape(Table table, long ref, long hash, int kind, int length, long expireAt, int keep) {
        long entry = arena.address(ref);
        int size = Entry.size(entry);
        int newSize = Table.sizeAfter(entry, length, expireAt);
        if (newSize != size) {
            if (!admission.makeRoom(table, ref, arena.cost(newSize) - arena.cost(size), newSize)) {
                return 0;
            }
            ref = admission.pinned();
            entry = arena.address(ref);
        }
        if (keep == 0) {
            table.freeChunks(entry);
        }
        table.changeKind(entry, kind);
        return table.resize(ref, hash, length, expireAt, keep);
    }
}
