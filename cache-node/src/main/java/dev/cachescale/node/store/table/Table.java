package dev.cachescale.node.store.table;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one {@link Keyspace}, with their indexes and their bill. Clearing a keyspace gives it a new table and
 * leaves the old one to {@link LazyFree}.
 *
 * <p>A write has two steps. First {@link MemoryAdmission} makes room, which may fail, and may evict or move any entry. Then the
 * entry is changed, which cannot fail and moves no other key. The methods that can fail take both steps.
 */
public final class Table {
    /** An entry of at least this size gets a gap to grow into when it outgrows its place. */
    private static final int GROWS_AHEAD_FROM = 512;

    public final int id;
    public final Index keys;
    public final Index chunks;

    /** Mixed into hashes that outlive an entry, so that they mean nothing to a later table. */
    public final long salt;

    @Nullable
    public RecordSink journal;

    public boolean watched;
    public boolean dropped;
    public boolean mayGrow = true;

    private final Store store;
    private final Arena arena;
    private boolean passive;
    private long bytes;
    private long expiring;

    public Table(Store store, int id, long salt) {
        this.store = store;
        this.id = id;
        this.salt = salt;
        arena = store.arena;
        keys = new Index(this, arena, store.pageScratch, false);
        chunks = new Index(this, arena, store.pageScratch, true);
    }

    public long bytes() {
        return bytes;
    }

    public long expiring() {
        return expiring;
    }

    public boolean passive() {
        return passive;
    }

    public void passive(boolean on) {
        if (on != passive) {
            passive = on;
            store.admission.countActivated(on ? -bytes : bytes);
            if (!on) {
                store.promoter.schedule(this);
            }
        }
    }

    /** Ends its use. Unlike a table that is handed over, it frees its part of the quota. */
    public void drop() {
        if (!passive) {
            passive = true;
            store.admission.owned.add(-bytes);
        }
        dropped = true;
        journal = null;
        store.admission.countDropped(bytes);
    }

    /**
     * Gives a key a value of this kind and length, which the caller then fills in.
     *
     * @param ref the key's entry, or 0 if it has none
     * @param keep how many bytes of the old value stay
     * @return the ref, or 0 if there is no room
     */
    public long write(
            long ref, long hash, long key, int keyLength, int kind, int valueLength, long expireAt, int keep) {
        if (ref == 0) {
            int size = Entry.sizeFor(keyLength, valueLength, expireAt);
            return makeRoomToAdd(0, keys, hash, size, 0) ? add(hash, key, keyLength, kind, valueLength, expireAt) : 0;
        }
        long entry = arena.address(ref);
        int size = Entry.size(entry);
        int newSize = sizeAfter(entry, valueLength, expireAt);
        if (newSize != size) {
            if (!store.admission.makeRoom(this, ref, arena.cost(newSize) - arena.cost(size), newSize)) {
                return 0;
            }
            ref = store.admission.guarded();
            entry = arena.address(ref);
        }
        if (Entry.isChunked(entry) && keep == 0) {
            store.lazyFree.dropChunks(this, entry);
        }
        Entry.kind(entry, kind);
        return resize(ref, hash, valueLength, expireAt, keep);
    }

    /** Writes into a string, or makes one if {@code ref} is 0. Returns the ref, or 0 if there is no room. */
    public long patch(long ref, long hash, long key, int keyLength, long offset, long value, int valueLength) {
        if (offset > (long) Keyspace.LARGEST_ENTRY - keyLength - valueLength) {
            return 0;
        }
        int before = ref == 0 ? 0 : Entry.valueLength(arena.address(ref));
        long expireAt = ref == 0 ? Keyspace.NO_EXPIRY : Entry.expireAt(arena.address(ref));
        int length = Math.max(before, (int) offset + valueLength);
        ref = write(ref, hash, key, keyLength, Entry.STRING, length, expireAt, before);
        if (ref != 0) {
            long start = Entry.value(arena.address(ref));
            if (offset > before) {
                Memory.fill(start + before, offset - before, 0);
            }
            Memory.copy(value, start + offset, valueLength);
        }
        return ref;
    }

    /** Returns the key's ref, or 0 if there is no room. */
    public long setExpiry(long ref, long hash, long expireAt) {
        long entry = arena.address(ref);
        int length = Entry.valueLength(entry);
        return write(ref, hash, 0, 0, Entry.kind(entry), length, expireAt, length);
    }

    /** Makes room for an entry and its slot, less bytes that the caller will free. */
    public boolean makeRoomToAdd(long guard, Index index, long hash, int size, long freed) {
        long growth = index.growth(hash);
        if (!store.admission.makeRoom(this, guard, arena.cost(size) + growth - freed, size)) {
            return false;
        }
        // Eviction may have emptied the index, which then needs a first page again.
        return index.growth(hash) <= growth || makeRoomToAdd(store.admission.guarded(), index, hash, size, freed);
    }

    /** Adds an entry for which there is room. */
    public long add(long hash, long key, int keyLength, int kind, int valueLength, long expireAt) {
        int header = Entry.headerFor(keyLength, valueLength, expireAt);
        int size = header + keyLength + valueLength;
        Log log = kind == Entry.CHUNK ? arena.internal : passive ? arena.unevictable : store.evictor.admit(hash, size);
        long ref = allocate(log, size, 0);
        long entry = arena.address(ref);
        Entry.start(entry, header, kind, id, keyLength, valueLength);
        Entry.uses(entry, store.frequency.initial(log == arena.main && store.evictor.ghostHit()));
        Memory.copy(key, entry + header, keyLength);
        expireAt(ref, entry, expireAt);
        indexOf(entry).add(hash, ref);
        return ref;
    }

    /** Changes an entry for which there is room, and returns its ref. */
    public long resize(long ref, long hash, int valueLength, long expireAt, int keep) {
        long entry = arena.address(ref);
        int size = Entry.size(entry);
        int newSize = sizeAfter(entry, valueLength, expireAt);
        int keyLength = Entry.keyLength(entry);
        int header = newSize - keyLength - valueLength;
        if (header == Entry.header(entry) && (newSize == size || arena.resize(ref, size, newSize))) {
            if (newSize != size) {
                charge(arena.cost(newSize) - arena.cost(size));
                entry = arena.address(ref);
                Entry.valueLength(entry, valueLength);
            }
            expireAt(ref, entry, expireAt);
            return ref;
        }
        boolean growing = keep >= GROWS_AHEAD_FROM && valueLength > Entry.valueLength(entry);
        long newRef = allocate(properLog(ref), newSize, growing ? newSize / 4 : 0);
        long newEntry = arena.address(newRef);
        Entry.start(newEntry, header, Entry.kind(entry), id, keyLength, valueLength);
        Entry.uses(newEntry, Entry.uses(entry));
        Memory.copy(Entry.key(entry), newEntry + header, (long) keyLength + keep);
        expireAt(newRef, newEntry, expireAt);
        indexOf(entry).replace(hash, ref, newRef);
        free(ref);
        return newRef;
    }

    /** Removes a key with all that it holds, or a chunk. */
    public void remove(long ref, int position) {
        long entry = arena.address(ref);
        if (Entry.isChunked(entry)) {
            store.lazyFree.dropChunks(this, entry);
        }
        indexOf(entry).remove(position, ref);
        free(ref);
    }

    /** Removes a key and tells all who need to know. */
    public void delete(long ref, long hash) {
        long entry = arena.address(ref);
        if (journal != null) {
            RecordWriter.delete(journal.begin(Entry.key(entry), Entry.keyLength(entry)), entry);
            journal.end();
        }
        changed(hash);
        remove(ref, Index.position(hash));
    }

    public void expire(long ref, long hash) {
        store.expirations++;
        delete(ref, hash);
    }

    public void changed(long hash) {
        if (watched) {
            store.watches.changed(hash ^ salt);
        }
    }

    /** Makes an entry the newest of a log. */
    public void requeue(long ref, Log to) {
        Segment segment = arena.segment(ref);
        if (segment.large) {
            arena.log(ref).remove(segment);
            to.add(segment, null);
            segment.promoteAt = Segment.IDLE;
        } else {
            move(ref, arena.allocate(to, Entry.size(arena.address(ref)), 0));
        }
    }

    /** Copies an entry to a place of its size, and frees the old one. */
    public void move(long ref, long newRef) {
        long entry = arena.address(ref);
        int size = Entry.size(entry);
        Memory.copy(entry, arena.address(newRef), size);
        if (Entry.kind(entry) == Entry.PAGE) {
            (Index.isOfChunks(entry) ? chunks : keys).pageMoved(newRef);
        } else {
            indexOf(entry).replace(store.hashOf(entry), ref, newRef);
        }
        Segment segment = arena.segment(newRef);
        segment.tables |= bit();
        store.expirer.note(segment, Entry.expireAt(entry));
        store.admission.moved(ref, newRef);
        arena.free(ref, size);
    }

    /** The log where an entry belongs, which differs from where it is if the table became passive or active. */
    public Log properLog(long ref) {
        Log log = arena.log(ref);
        if (log == arena.internal) {
            return log;
        }
        return passive ? arena.unevictable : log == arena.unevictable ? arena.main : log;
    }

    /** This table's bit in {@link Segment#tables}. */
    public long bit() {
        return 1L << (id & 63);
    }

    public long allocate(Log log, int size, int spare) {
        charge(arena.cost(size));
        long ref = arena.allocate(log, size, spare);
        arena.segment(ref).tables |= bit();
        return ref;
    }

    public void free(long ref) {
        long entry = arena.address(ref);
        int size = Entry.size(entry);
        if (Entry.expireAt(entry) != Keyspace.NO_EXPIRY) {
            expiring--;
        }
        charge(-arena.cost(size));
        arena.free(ref, size);
    }

    /** An entry keeps its header unless that is too small, so that most changes happen in place. */
    public static int sizeAfter(long entry, int valueLength, long expireAt) {
        int keyLength = Entry.keyLength(entry);
        int header = Math.max(Entry.header(entry), Entry.headerFor(keyLength, valueLength, expireAt));
        return header + keyLength + valueLength;
    }

    private void expireAt(long ref, long entry, long time) {
        long before = Entry.expireAt(entry);
        if (time != before) {
            expiring += Long.signum(time) - Long.signum(before);
            Entry.expireAt(entry, time);
            store.expirer.note(arena.segment(ref), time);
        }
    }

    private Index indexOf(long entry) {
        return Entry.kind(entry) == Entry.CHUNK ? chunks : keys;
    }

    private void charge(long delta) {
        bytes += delta;
        store.admission.total.add(delta);
        if (!passive) {
            store.admission.owned.add(delta);
        } else if (dropped) {
            store.admission.countDropped(delta);
        }
    }
}
