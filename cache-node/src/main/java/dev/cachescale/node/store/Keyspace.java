package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.KeyListeners;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import dev.cachescale.node.store.usage.AccessFrequency;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The keys that one partition has in one database. Get it from {@link Databases} for each use, and do not keep it.
 *
 * <p>Bytes come and go as an address and a length. An <em>entry</em> names a key with its value. Entries, and addresses
 * in them, stay valid across reads and die at the next write to any keyspace of the store, so the arguments of a write
 * must not point into the store. A write that finds no room says so and changes nothing. Times are Unix milliseconds.
 *
 * <p>Every write here and in {@link Fields} reaches {@link #version}, the {@link #listeners} and the {@link #recordSink},
 * as does every expiry and eviction. A command has nothing to add for them.
 */
public final class Keyspace {
    public static final long MISSING = 0;
    public static final long NO_EXPIRY = Entry.NO_EXPIRY;
    public static final long KEEP_EXPIRY = KeyWriter.KEEP_EXPIRY;
    public static final int NO_ROOM = ValueType.NO_ROOM;
    public static final int MALFORMED = ValueType.MALFORMED;

    /** The width of a {@link #scan} cursor. With 14 bits for the partition it is still exact in a double. */
    public static final int CURSOR_BITS = TableScanner.SCAN_BITS + ScanCursors.TAG_BITS;

    private Table table;
    private final Databases databases;
    private final KeyReader reader;
    private final KeyWriter writer;
    private final TableLifecycle lifecycle;
    private final ValueTypes types;
    private final ValueTransfer transfer;
    private final TableScanner scanner;
    private final RecordReplayer replayer;
    private final Fields fields;
    private final Lists lists;
    private final SortedSets sortedSets;

    Keyspace(
            Databases databases,
            Table table,
            TableLifecycle lifecycle,
            KeyReader reader,
            KeyWriter writer,
            ValueTypes types,
            ValueTransfer transfer,
            TableScanner scanner,
            RecordReplayer replayer) {
        this.lifecycle = lifecycle;
        this.reader = reader;
        this.writer = writer;
        this.types = types;
        this.transfer = transfer;
        this.scanner = scanner;
        this.replayer = replayer;
        this.databases = databases;
        this.table = table;
        fields = new Fields(this, types.fieldReader, types.fieldCollections, types.hashes, types.sets);
        lists = new Lists(this, types.lists);
        sortedSets = new SortedSets(this, types.sortedSets);
    }

    public int partition() {
        return table.partition;
    }

    public int database() {
        return table.database;
    }

    /** All databases of its partition. */
    public Databases databases() {
        return databases;
    }

    /** Another database of its partition. Like a write, this ends the life of entries. */
    public Keyspace sibling(int database) {
        return databases.get(database);
    }

    /** Whether it stays empty and takes no write: it was dropped, or its store has no place for another keyspace. */
    public boolean closed() {
        return table.dropped();
    }

    public long now() {
        return reader.now();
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

    public SortedSets sortedSets() {
        return sortedSets;
    }

    public Lists lists() {
        return lists;
    }

    /** The key's entry or {@link #MISSING}. Counts a hit or a miss, and a use of the key. */
    public long read(long key, int keyLength) {
        return reader.read(table, key, keyLength);
    }

    /** As {@link #read}, but counts nothing. */
    public long find(long key, int keyLength) {
        return reader.find(table, key, keyLength);
    }

    public Type type(long entry) {
        return Type.of(entry);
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

    /** Where a string's bytes are. */
    public long valueAddress(long entry) {
        return Entry.value(entry);
    }

    public int valueLength(long entry) {
        return Entry.valueLength(entry);
    }

    /** About what one key takes of the budget, and no less than its {@link #export}. */
    public long bytes(long entry) {
        return table.bytesOf(entry);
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
        return writer.put(table, key, keyLength, Type.STRING, value, valueLength, expireAt);
    }

    /** Writes into a string or a missing key, padding with zeros and keeping the TTL. False if there is no room. */
    public boolean setRange(long key, int keyLength, int offset, long value, int valueLength) {
        return types.strings.setRange(table, key, keyLength, offset, value, valueLength);
    }

    /** Returns whether the key was there. */
    public boolean delete(long key, int keyLength) {
        return writer.delete(table, key, keyLength);
    }

    /** Sets or, with {@link #NO_EXPIRY}, removes a TTL. A past time deletes the key. False if there is no room. */
    public boolean expire(long key, int keyLength, long expireAt) {
        return writer.expire(table, key, keyLength, expireAt);
    }

    /** Replaces the target with the source and its TTL. Returns false if there is no room. */
    public boolean rename(long key, int keyLength, long to, int toLength) {
        return transfer.rename(table, key, keyLength, to, toLength);
    }

    /** As {@link #rename}, but the source stays. */
    public boolean copy(long key, int keyLength, long to, int toLength) {
        return transfer.copy(table, key, keyLength, to, toLength);
    }

    /** Whether it has a {@link #recordSink}, so that each change is also written as records. */
    public boolean mirrored() {
        return table.sink() != null;
    }

    /** Whether backups and moves can be told of a {@link #rename} or {@link #copy} to a key of this length. */
    public boolean canMirror(long entry, int toLength, boolean rename) {
        return transfer.canMirror(table, entry, toLength, rename);
    }

    /** Whether backups and moves can be told of a {@link #restore} to a key of this length. */
    public boolean canMirrorRestore(long address, int length, int keyLength) {
        return transfer.canMirrorRestore(table, address, length, keyLength);
    }

    /** Appends a value of any type and its TTL, without the key. */
    public void export(long entry, Buffer out) {
        transfer.export(table, entry, out);
    }

    /** Replaces a key with an {@link #export}. Returns 1, {@link #NO_ROOM} or {@link #MALFORMED}. */
    public int restore(long key, int keyLength, long address, int length) {
        return transfer.restore(table, key, keyLength, address, length);
    }

    /** Shows the items that make up a value of any type in a {@code DUMP} payload. */
    public void forEachItem(long entry, DumpItems.Visitor visitor) {
        types.of(Type.of(entry)).forEachItem(table, entry, visitor);
    }

    /** Replaces a key with the items of a {@code DUMP} payload. Returns 1, {@link #NO_ROOM} or {@link #MALFORMED}. */
    public int restoreItems(long key, int keyLength, Type type, DumpItems items, long expireAt) {
        return types.of(type).restoreItems(table, key, keyLength, items, expireAt);
    }

    /** Deletes every key at once; {@link Store#maintain} frees them. */
    public void clear() {
        if (!table.dropped()) {
            boolean hadKeys = size() > 0;
            clearSilently();
            table.changes.flushed(table, hadKeys);
        }
    }

    /** Whether so many new keys or fields, of so many bytes in all, can be written. Entries die as at a write. */
    public boolean hasRoom(long bytes, int items) {
        return writer.hasRoom(table, bytes, items);
    }

    /** Any key's entry, or {@link #MISSING}. If nearly all keys have expired it may miss the others. */
    public long randomEntry() {
        return scanner.randomEntry(table);
    }

    /**
     * Shows about {@code count} entries and returns the next cursor; 0 both starts and ends a scan. A scan shows every
     * key that was there throughout, and shows it once unless the partition moves to another node meanwhile.
     */
    public long scan(long cursor, int count, LongConsumer entries) {
        return scanner.scan(table, cursor, count, entries);
    }

    /** A positive number that is the same later only if the key was not written, removed, flushed or moved. */
    public long version(long key, int keyLength) {
        long hash = reader.hash(key, keyLength);
        // Deletes the key if it has expired, so that this does not count as a change later.
        reader.findRef(table, hash, key, keyLength);
        return table.changes.version(table, hash);
    }

    /** A passive keyspace (a backup, an incoming move or a sealed source) is never evicted from and never expired. */
    public void passive(boolean on) {
        lifecycle.passive(table, on);
    }

    /** While it may not grow, a write that takes more memory finds no room. A passive keyspace ignores this. */
    public void mayGrow(boolean may) {
        table.mayGrow(may);
    }

    /** Those who hear of changes to any database of its partition. {@link Store#listeners} hear of changes to every one. */
    public KeyListeners listeners() {
        return databases.listeners();
    }

    /** Whether anyone would hear a {@link #commandEvent}. */
    public boolean hasEventListeners() {
        return !table.changes.storeListeners().isEmpty();
    }

    /** Tells the store's listeners Redis's name for what a command has done to a key. */
    public void commandEvent(String name, long key, int keyLength) {
        table.changes.storeListeners().commandEvent(table.partition, table.database, name, key, keyLength);
    }

    /** Sets where the records of its changes go, or that none are made. */
    public void recordSink(@Nullable RecordSink sink) {
        table.sink(sink);
    }

    /** Appends records and returns the next cursor; 0 both starts and ends. Writes may go on between calls. */
    public long dump(long cursor, Buffer out, int aboutBytes) {
        return scanner.dump(table, cursor, out, aboutBytes);
    }

    /**
     * Applies whole records, and stops at the first that fails. Neither the sink nor a listener hears of them.
     *
     * @param dumped whether they are from a {@link #dump}. Those are no new writes, so they use the overdraft before
     *     they evict.
     */
    public ReplayResult replay(long address, int length, boolean dumped) {
        return replayer.replay(this, address, length, dumped);
    }

    /** Gives the keyspace up for good; {@link Store#maintain} frees it. */
    public void drop() {
        table = lifecycle.drop(table);
    }

    Table table() {
        return table;
    }

    void clearSilently() {
        table = lifecycle.clear(table);
    }
}
