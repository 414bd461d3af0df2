package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldChunks;
import dev.cachescale.node.store.type.fields.Fields;
import dev.cachescale.node.store.usage.AccessFrequency;
import dev.cachescale.node.store.usage.KeySampler;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One partition's keys.
 *
 * <p>Bytes come and go as an address and a length. An <em>entry</em> names a key with its value. Entries, and addresses
 * in them, stay valid across reads and die at the next write to any keyspace of the store, so the arguments of a write
 * must not point into the store. A write that finds no room says so and changes nothing. Times are Unix milliseconds.
 */
public final class Keyspace {
    public static final long MISSING = 0;
    public static final long NO_EXPIRY = 0;
    public static final long KEEP_EXPIRY = -1;
    public static final int NO_ROOM = -1;
    public static final int MALFORMED = -2;

    /** The width of a {@link #scan} cursor. With 14 bits for the partition it is still exact in a double. */
    public static final int CURSOR_BITS = TableScanner.SCAN_BITS + ScanCursors.TAG_BITS;

    /** Key and value together; it keeps sums of lengths within an int. */
    public static final int LARGEST_ENTRY = Integer.MAX_VALUE - (64 << 10);

    /** About what a key or field takes beyond its bytes. */
    private static final int ITEM_OVERHEAD = 40;

    private static final int SLOT_BYTES = 13;

    private final Store store;
    private final int partition;
    private Table table;
    private final Fields fields;

    public Keyspace(Store store, int partition) {
        this.store = store;
        this.partition = partition;
        table = store.tables.add();
        fields = new Fields(store, this);
    }

    public int partition() {
        return partition;
    }

    public long now() {
        return store.now();
    }

    /** The number of keys, with those that have expired and are not yet freed. */
    public long size() {
        return table.keys.size();
    }

    /** The number of keys that have a TTL. */
    public long expiring() {
        return table.expiring();
    }

    /** What its entries and index take of the budget. */
    public long bytes() {
        return StoreBudget.gross(table.bytes());
    }

    public Fields fields() {
        return fields;
    }

    /** The key's entry or {@link #MISSING}. Counts a hit or a miss, and a use of the key. */
    public long read(long key, int keyLength) {
        long hash = store.hasher.hash(key, keyLength);
        long ref = live(hash, key, keyLength);
        long entry = MISSING;
        if (ref == 0) {
            store.misses++;
        } else {
            store.hits++;
            entry = store.arena.address(ref);
            store.frequency.use(entry);
        }
        KeySampler sampler = store.sampler;
        if (sampler != null && sampler.samples(hash)) {
            boolean hit = entry != MISSING;
            sampler.read(hash, table.salt, now(), hit ? bytes(entry) : 0, hit ? expireAt(entry) : NO_EXPIRY);
        }
        return entry;
    }

    /** As {@link #read}, but counts nothing. */
    public long find(long key, int keyLength) {
        long ref = live(store.hasher.hash(key, keyLength), key, keyLength);
        return ref == 0 ? MISSING : store.arena.address(ref);
    }

    public Type type(long entry) {
        int kind = Entry.typeCode(entry);
        return kind == Entry.STRING ? Type.STRING : kind == Entry.HASH ? Type.HASH : Type.SET;
    }

    /** The time, or {@link #NO_EXPIRY}. */
    public long expireAt(long entry) {
        return Entry.expireAt(entry);
    }

    public long keyAddress(long entry) {
        return Entry.key(entry);
    }

    public int keyLength(long entry) {
        return Entry.keyLength(entry);
    }

    /** Of a string. */
    public long valueAddress(long entry) {
        return Entry.value(entry);
    }

    public int valueLength(long entry) {
        return Entry.valueLength(entry);
    }

    /** About what one key takes of the budget, and no less than its {@link #export}. */
    public long bytes(long entry) {
        long chunks = Entry.isChunked(entry) ? FieldChunks.footprint(entry) : 0;
        return StoreBudget.gross(store.arena.cost(Entry.size(entry)) + SLOT_BYTES + chunks);
    }

    /** Whether the value is in one piece, as strings and small collections are. */
    public boolean compact(long entry) {
        return !Entry.isChunked(entry);
    }

    /** The uses that the eviction policy credits the key with. */
    public int frequency(long entry) {
        return AccessFrequency.count(entry);
    }

    /**
     * Makes the key a string, whatever it was. Returns false if there is no room.
     *
     * @param expireAt {@link #NO_EXPIRY}, {@link #KEEP_EXPIRY} or a time; a past one deletes the key
     */
    public boolean set(long key, int keyLength, long value, int valueLength, long expireAt) {
        return put(key, keyLength, Entry.STRING, value, valueLength, expireAt);
    }

    /** Writes into a string or a missing key, padding with zeros and keeping the TTL. False if there is no room. */
    public boolean setRange(long key, int keyLength, int offset, long value, int valueLength) {
        long hash = store.hasher.hash(key, keyLength);
        long old = live(hash, key, keyLength);
        if (old != 0 && Entry.kind(store.arena.address(old)) != Entry.STRING) {
            throw new IllegalArgumentException("the key does not hold a string");
        }
        long ref = table.patch(old, hash, key, keyLength, offset, value, valueLength);
        if (ref == 0) {
            return false;
        }
        long entry = store.arena.address(ref);
        if (old == 0) {
            replaced(entry, hash, false);
            return true;
        }
        written(entry, hash, true);
        RecordSink journal = table.journal;
        if (journal != null) {
            RecordWriter.patch(journal.begin(key, keyLength), entry, offset, valueLength);
            journal.end();
        }
        return true;
    }

    /** Returns whether the key was there. */
    public boolean delete(long key, int keyLength) {
        long hash = store.hasher.hash(key, keyLength);
        long ref = live(hash, key, keyLength);
        if (ref != 0) {
            table.delete(ref, hash);
        }
        KeySampler sampler = store.sampler;
        if (sampler != null && sampler.samples(hash)) {
            sampler.deleted(hash, table.salt);
        }
        return ref != 0;
    }

    /** Sets or, with {@link #NO_EXPIRY}, removes a TTL. A past time deletes the key. False if there is no room. */
    public boolean expire(long key, int keyLength, long expireAt) {
        long hash = store.hasher.hash(key, keyLength);
        long ref = live(hash, key, keyLength);
        if (ref == 0 || Entry.isPast(expireAt, now())) {
            delete(key, keyLength);
            return true;
        }
        ref = table.setExpiry(ref, hash, expireAt);
        if (ref == 0) {
            return false;
        }
        long entry = store.arena.address(ref);
        written(entry, hash, true);
        RecordSink journal = table.journal;
        if (journal != null) {
            RecordWriter.expire(journal.begin(key, keyLength), entry);
            journal.end();
        }
        return true;
    }

    /** Replaces the target with the source and its TTL. Returns false if there is no room. */
    public boolean rename(long key, int keyLength, long to, int toLength) {
        return store.values.copy(this, key, keyLength, to, toLength, true);
    }

    /** As {@link #rename}, but the source stays. */
    public boolean copy(long key, int keyLength, long to, int toLength) {
        return store.values.copy(this, key, keyLength, to, toLength, false);
    }

    /** Whether its changes go to a backup, a move or the holder of a copy. */
    public boolean mirrored() {
        return table.journal != null;
    }

    /** Whether backups and moves can be told of a {@link #rename} or {@link #copy} to a key of this length. */
    public boolean canMirror(long entry, int toLength, boolean rename) {
        return store.values.canMirror(table, entry, toLength, rename);
    }

    /** Whether backups and moves can be told of a {@link #restore} to a key of this length. */
    public boolean canMirrorRestore(long address, int length, int keyLength) {
        return store.values.canMirrorRestore(table, address, length, keyLength);
    }

    /** Appends a value of any type and its TTL, without the key. */
    public void export(long entry, Buffer out) {
        store.values.export(this, entry, out);
    }

    /** Replaces a key with an {@link #export}. Returns 1, {@link #NO_ROOM} or {@link #MALFORMED}. */
    public int restore(long key, int keyLength, long address, int length) {
        return store.values.restore(this, key, keyLength, address, length);
    }

    /** Deletes every key at once; {@link Store#maintain} frees them. */
    public void clear() {
        replaceTable();
        RecordSink journal = table.journal;
        if (journal != null) {
            RecordWriter.clear(journal.begin(0, -1));
            journal.end();
        }
    }

    /** Whether so many new keys or fields, of so many bytes in all, can be written. It counts as a write. */
    public boolean hasRoom(long bytes, int items) {
        long indexPage = (long) Index.PAGE_SLOTS * Long.BYTES;
        return store.admission.couldMakeRoom(table, bytes + bytes / 8 + (long) items * ITEM_OVERHEAD + 3 * indexPage);
    }

    /** Any key's entry, or {@link #MISSING}. If nearly all keys have expired it may miss the others. */
    public long randomEntry() {
        for (int tries = 0; tries < 1000 && size() > 0; tries++) {
            long ref = store.scanner.random(table);
            long entry = store.arena.address(ref);
            if (table.passive() || !Entry.expired(entry, now())) {
                return entry;
            }
            table.expire(ref, store.hashOf(entry));
        }
        return MISSING;
    }

    /**
     * Shows about {@code count} entries and returns the next cursor; 0 both starts and ends a scan. A scan shows every
     * key that was there throughout, and shows it once unless the partition moves to another node meanwhile.
     */
    public long scan(long cursor, int count, LongConsumer entries) {
        return store.scanner.scan(table, cursor, count, entries);
    }

    /** A positive number that is the same later only if the key was not written, removed, flushed or moved. */
    public long version(long key, int keyLength) {
        long hash = store.hasher.hash(key, keyLength);
        live(hash, key, keyLength);
        table.watched = true;
        return store.watches.version(hash ^ table.salt);
    }

    /** A passive keyspace (a backup, an incoming move or a sealed source) is never evicted from and never expired. */
    public void passive(boolean on) {
        if (!table.dropped) {
            table.passive(on);
        }
    }

    /** While it may not, a write that takes more room finds none. That holds only while it is not passive. */
    public void mayGrow(boolean may) {
        table.mayGrow = may;
    }

    public void journal(@Nullable RecordSink journal) {
        table.journal = table.dropped ? null : journal;
    }

    /** Appends {@link RecordWriter} and returns the next cursor; 0 both starts and ends. Writes may go on between calls. */
    public long dump(long cursor, Buffer out, int aboutBytes) {
        return store.scanner.dump(table, cursor, out, aboutBytes);
    }

    /**
     * Applies whole records without journalling them. Stops and returns false at one that is bad or finds no room.
     *
     * @param dumped whether they are from a {@link #dump}. Those are no new writes, so they use the overdraft before
     *     they evict.
     */
    public boolean apply(long address, int length, boolean dumped) {
        store.admission.copying(dumped);
        try {
            return apply(address, length);
        } finally {
            store.admission.copying(false);
        }
    }

    /** Applies mirrored changes. */
    public boolean apply(long address, int length) {
        return !table.dropped && store.replayer.apply(this, address, length);
    }

    /** Gives the keyspace up for good; {@link Store#maintain} frees it. */
    public void drop() {
        if (!table.dropped) {
            store.lazyFree.drop(table);
            table = store.closedTable();
        }
    }

    public Table table() {
        return table;
    }

    public void replaceTable() {
        Table old = table;
        if (old.dropped || old.keys.size() == 0) {
            return;
        }
        table = store.tables.add();
        table.passive(old.passive());
        table.journal = old.journal;
        table.mayGrow = old.mayGrow;
        store.lazyFree.drop(old);
    }

    /** The key's ref, or 0 if it is missing or has just been found expired. */
    public long live(long hash, long key, int keyLength) {
        long ref = table.keys.find(hash, key, keyLength);
        if (ref != 0 && Entry.expired(store.arena.address(ref), now()) && !table.passive()) {
            table.expire(ref, hash);
            return 0;
        }
        return ref;
    }

    public boolean put(long key, int keyLength, int kind, long value, int valueLength, long expireAt) {
        if (expireAt != KEEP_EXPIRY && Entry.isPast(expireAt, now())) {
            delete(key, keyLength);
            return true;
        }
        long hash = store.hasher.hash(key, keyLength);
        long old = live(hash, key, keyLength);
        if (expireAt == KEEP_EXPIRY) {
            expireAt = old == 0 ? NO_EXPIRY : Entry.expireAt(store.arena.address(old));
        }
        long ref = table.write(old, hash, key, keyLength, kind, valueLength, expireAt, 0);
        if (ref == 0) {
            return false;
        }
        long entry = store.arena.address(ref);
        Memory.copy(value, Entry.value(entry), valueLength);
        replaced(entry, hash, old != 0);
        return true;
    }

    /** Follows a write of a whole value. */
    public void replaced(long entry, long hash, boolean existed) {
        written(entry, hash, existed);
        RecordSink journal = table.journal;
        if (journal != null) {
            store.scanner.dumpKey(table, entry, journal.begin(Entry.key(entry), Entry.keyLength(entry)));
            journal.end();
        }
    }

    /** Follows any write that leaves the key in being. */
    public void written(long entry, long hash, boolean existed) {
        table.changed(hash);
        if (existed && hash != store.lastWritten) {
            store.frequency.use(entry);
        }
        store.lastWritten = hash;
        KeySampler sampler = store.sampler;
        if (sampler != null && sampler.samples(hash)) {
            sampler.written(hash, table.salt, bytes(entry), expireAt(entry));
        }
    }
}
