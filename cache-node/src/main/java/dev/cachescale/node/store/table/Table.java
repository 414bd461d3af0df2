package dev.cachescale.node.store.table;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListeners;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.PageAllocator;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.usage.StoreCounters;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one keyspace, with their indexes and the count of their bytes.
 *
 * <p>A table is <em>active</em> while this node serves its keys. A <em>passive</em> one belongs to a backup, an incoming
 * move or a sealed source, and is neither evicted from nor expired. A <em>dropped</em> one only waits to be freed;
 * clearing a keyspace drops its table and gives it a new one.
 *
 * <p>A write has two steps. First room is made, which may fail, and may evict or move any entry. Then the entry is
 * changed, which cannot fail and moves no other key. This class has the second step, and {@code EntryWriter} takes both.
 * Only {@link #delete} announces what it does.
 */
public final class Table implements PageAllocator {
    /** An entry of at least this size gets a gap to grow into when it outgrows its place. */
    private static final int GROWS_AHEAD_FROM = 512;

    public final int partition;
    public final int database;
    public final Index keys;
    public final Index chunks;
    public final ChangeNotifier changes;

    /** Mixed into hashes that outlive an entry, so that they mean nothing to a later table. */
    public final long salt;

    final int id;
    final ChunkedValues chunkedValues;

    boolean watched;

    /** Null until someone asks for them. */
    @Nullable
    KeyListeners listeners;

    @Nullable
    RecordSink sink;

    private final Arena arena;
    private final Hasher hasher;
    private final ShardBudget budget;
    private final EntryPin pin;
    private final StoreCounters counters;

    private boolean passive;
    private boolean dropped;
    private boolean mayGrow = true;
    private long bytes;
    private long expiring;

    /** Made by {@link Tables}, which passes on the parts that all tables of a store share. */
    Table(
            int id,
            int partition,
            int database,
            long salt,
            ChangeNotifier changes,
            ChunkedValues chunkedValues,
            Arena arena,
            Hasher hasher,
            ShardBudget budget,
            EntryPin pin,
            StoreCounters counters,
            long[] pageScratch) {
        this.id = id;
        this.partition = partition;
        this.database = database;
        this.salt = salt;
        this.changes = changes;
        this.chunkedValues = chunkedValues;
        this.arena = arena;
        this.hasher = hasher;
        this.budget = budget;
        this.pin = pin;
        this.counters = counters;
        keys = new Index(this, arena, pageScratch, false);
        chunks = new Index(this, arena, pageScratch, true);
    }

    /** The net bytes that its entries and indexes are charged. */
    public long bytes() {
        return bytes;
    }

    /** About the gross bytes that one key takes, with its chunks and its share of the index. */
    public long bytesOf(long entry) {
        long inChunks = Entry.isChunked(entry) ? chunkedValues.footprint(entry) : 0;
        return StoreBudget.gross(arena.cost(Entry.size(entry)) + Index.BYTES_PER_KEY + inChunks);
    }

    /** The number of keys that have a TTL. */
    public long expiring() {
        return expiring;
    }

    public boolean passive() {
        return passive;
    }

    /** The keys of a table that becomes active stay in the unevictable log until {@code Promoter} is told. */
    public void passive(boolean on) {
        assert !dropped;
        if (on != passive) {
            passive = on;
            budget.countActivated(on ? -bytes : bytes);
        }
    }

    /** Whether a write may take more memory while the table is active. */
    public boolean mayGrow() {
        return mayGrow;
    }

    public void mayGrow(boolean may) {
        mayGrow = may;
    }

    /** Sets those who hear of changes to this table's partition alone. */
    public void listeners(KeyListeners next) {
        listeners = dropped ? null : next;
    }

    /** Whether the version of any of its keys was ever asked for. */
    public boolean watched() {
        return watched;
    }

    /** Where the records of its changes go, if any are made. */
    public @Nullable RecordSink sink() {
        return sink;
    }

    public void sink(@Nullable RecordSink next) {
        sink = dropped ? null : next;
    }

    /** Takes the state and the observers of another table of its partition. */
    public void inherit(Table other) {
        passive(other.passive);
        mayGrow = other.mayGrow;
        listeners = other.listeners;
        sink = other.sink;
    }

    public boolean dropped() {
        return dropped;
    }

    /** Ends the table's use. Unlike one that becomes passive, it frees its part of the quota. */
    public void drop() {
        assert !dropped;
        if (!passive) {
            passive = true;
            budget.disown(bytes);
        }
        dropped = true;
        sink = null;
        listeners = null;
        budget.countDropped(bytes);
    }

    /** The hash of an entry's key. */
    public long hashOf(long entry) {
        return hasher.hash(Entry.key(entry), Entry.keyLength(entry));
    }

    /** Adds an entry for which there is room, and returns its ref. The caller fills in the value. */
    public long add(Log log, long hash, long key, int keyLength, int kind, int valueLength, long expireAt) {
        assert !dropped && (kind == Entry.CHUNK) == (log == arena.internal) : kind;
        int header = Entry.headerFor(keyLength, valueLength, expireAt);
        long ref = allocate(log, header + keyLength + valueLength, 0);
        long entry = arena.address(ref);
        Entry.start(entry, header, kind, id, keyLength, valueLength);
        Memory.copy(key, entry + header, keyLength);
        expireAt(ref, entry, expireAt);
        counters.countEntry(entry, 1);
        indexOf(entry).add(hash, ref);
        return ref;
    }

    /** Makes a key's entry one of another kind. The chunks of a head are left as they are. */
    public void changeKind(long entry, int kind) {
        if (Entry.kind(entry) != kind) {
            assert Entry.table(entry) == id && Entry.typeCode(entry) <= Entry.MAX_TYPE_CODE;
            counters.countEntry(entry, -1);
            Entry.kind(entry, kind);
            counters.countEntry(entry, 1);
        }
    }

    /** Frees the chunks of a value that is about to be removed or overwritten, if it has any. */
    public void freeChunks(long entry) {
        if (Entry.isChunked(entry)) {
            chunkedValues.free(this, entry);
        }
    }

    /**
     * Changes the size or the expiry of an entry for which there is room, and returns its ref.
     *
     * @param keep how many bytes at the start of the value stay as they are
     */
    public long resize(long ref, long hash, int valueLength, long expireAt, int keep) {
        long entry = arena.address(ref);
        assert Entry.table(entry) == id && keep <= Math.min(valueLength, Entry.valueLength(entry)) : keep;
        int size = Entry.size(entry);
        int newSize = sizeAfter(entry, valueLength, expireAt);
        int header = newSize - Entry.keyLength(entry) - valueLength;
        if (header != Entry.header(entry) || (newSize != size && !arena.resize(ref, size, newSize))) {
            return reallocate(ref, hash, header, valueLength, expireAt, keep);
        }
        if (newSize != size) {
            charge(arena.cost(newSize) - arena.cost(size));
            entry = arena.address(ref);
            Entry.valueLength(entry, valueLength);
        }
        expireAt(ref, entry, expireAt);
        return ref;
    }

    /** Sets an entry's expiry if its header can hold that, which saves most writes a {@link #resize}. */
    public boolean trySetExpiry(long ref, long entry, long expireAt) {
        if (Entry.header(entry) < Entry.headerFor(0, 0, expireAt)) {
            return false;
        }
        expireAt(ref, entry, expireAt);
        return true;
    }

    /** Removes a key with all that it holds, or a chunk, and tells nobody. */
    public void remove(long ref, int position) {
        long entry = arena.address(ref);
        freeChunks(entry);
        counters.countEntry(entry, -1);
        indexOf(entry).remove(position, ref);
        free(ref);
    }

    /**
     * Removes a key, and announces that.
     *
     * @param cause {@code DELETED}, {@code EXPIRED} or {@code EVICTED}
     */
    public void delete(long ref, long hash, KeyEvent cause) {
        assert !dropped && (cause == KeyEvent.DELETED || !passive) : cause;
        if (cause == KeyEvent.EXPIRED) {
            counters.expirations++;
        } else if (cause == KeyEvent.EVICTED) {
            counters.evictions++;
        }
        changes.keyChanged(this, cause, hash, arena.address(ref), RecordKind.DELETE, 0, 0);
        remove(ref, Index.position(hash));
    }

    /** Makes an entry the newest of a log, and returns its ref. */
    public long requeue(long ref, Log to) {
        Segment segment = arena.segment(ref);
        if (segment.large) {
            arena.log(ref).remove(segment);
            to.add(segment, null);
            segment.promoteAt = Segment.IDLE;
            return ref;
        }
        long newRef = arena.allocate(to, Entry.size(arena.address(ref)), 0);
        move(ref, newRef);
        return newRef;
    }

    /** Copies an entry to a newly allocated place of its size, and frees the old place. */
    public void move(long ref, long newRef) {
        long entry = arena.address(ref);
        assert Entry.table(entry) == id && newRef != ref;
        int size = Entry.size(entry);
        Memory.copy(entry, arena.address(newRef), size);
        if (Entry.kind(entry) == Entry.PAGE) {
            (Index.isOfChunks(entry) ? chunks : keys).pageMoved(newRef);
        } else {
            indexOf(entry).replace(hashOf(entry), ref, newRef);
        }
        Segment segment = arena.segment(newRef);
        segment.tables |= bit();
        arena.noteExpiry(segment, Entry.expireAt(entry));
        pin.moved(ref, newRef);
        arena.free(ref, size);
    }

    /** The log where an entry belongs, which differs from where it is after a change to {@link #mayEvict}. */
    public Log properLog(long ref) {
        Log log = arena.log(ref);
        if (log == arena.internal) {
            return log;
        }
        return !mayEvict(arena.address(ref)) ? arena.unevictable : log == arena.unevictable ? arena.main : log;
    }

    /** Whether one of its keys may be evicted now. */
    public boolean mayEvict(long entry) {
        return !passive && !arena.spares(Entry.expireAt(entry));
    }

    /** This table's bit in {@link Segment#tables}. */
    public long bit() {
        return 1L << (id & 63);
    }

    @Override
    public long allocatePage(int valueLength) {
        long ref = allocate(arena.internal, Entry.NARROW + valueLength, 0);
        long entry = arena.address(ref);
        Entry.start(entry, Entry.NARROW, Entry.PAGE, id, 0, valueLength);
        Memory.fill(Entry.value(entry), valueLength, 0);
        return ref;
    }

    @Override
    public void freePage(long ref) {
        assert Entry.kind(arena.address(ref)) == Entry.PAGE;
        free(ref);
    }

    /** The size after a {@link #resize}. An entry keeps its header unless that is too small, so most change in place. */
    public static int sizeAfter(long entry, int valueLength, long expireAt) {
        int keyLength = Entry.keyLength(entry);
        int header = Math.max(Entry.header(entry), Entry.headerFor(keyLength, valueLength, expireAt));
        return header + keyLength + valueLength;
    }

    /** Resizes an entry that cannot stay in its place. */
    private long reallocate(long ref, long hash, int header, int valueLength, long expireAt, int keep) {
        long entry = arena.address(ref);
        int keyLength = Entry.keyLength(entry);
        int newSize = header + keyLength + valueLength;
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

    private long allocate(Log log, int size, int spare) {
        charge(arena.cost(size));
        long ref = arena.allocate(log, size, spare);
        arena.segment(ref).tables |= bit();
        return ref;
    }

    private void free(long ref) {
        long entry = arena.address(ref);
        assert Entry.table(entry) == id;
        int size = Entry.size(entry);
        if (Entry.expireAt(entry) != Entry.NO_EXPIRY) {
            expiring--;
        }
        charge(-arena.cost(size));
        arena.free(ref, size);
    }

    private void expireAt(long ref, long entry, long time) {
        long before = Entry.expireAt(entry);
        if (time != before) {
            expiring += Long.signum(time) - Long.signum(before);
            Entry.expireAt(entry, time);
            arena.noteExpiry(arena.segment(ref), time);
        }
    }

    private Index indexOf(long entry) {
        return Entry.kind(entry) == Entry.CHUNK ? chunks : keys;
    }

    private void charge(long delta) {
        bytes += delta;
        assert bytes >= 0;
        budget.charge(!passive, delta);
        if (dropped) {
            budget.countDropped(delta);
        }
    }
}
