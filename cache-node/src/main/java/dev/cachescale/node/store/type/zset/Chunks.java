package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The chunks of one sorted set at a time: the one last passed to {@link #open}. A chunk is an entry under the key (type and
 * id, number), and is known by the address of its value:
 *
 * <pre>used:4 capacity:4 parent:4 items</pre>
 *
 * A chunk has spare capacity, so that most insertions neither move it nor leave a gap in the log. Nothing here makes room
 * or fails, and a change moves no chunk but its own. Making room may move any chunk and free another set, so the set must be
 * opened again afterwards.
 */
final class Chunks implements AutoCloseable {
    /** No less than what a new chunk takes beyond its items, even if the table's index needs a page for it. */
    static final int NEW_CHUNK = Index.PAGE_SLOTS * Long.BYTES * 9 / 8;

    private static final int KEY_BYTES = 16;
    private static final int CAPACITY = 4;
    private static final int PARENT = 8;
    private static final int HEADER = 12;
    private static final int CAPACITY_STEP = 64;
    private static final int CACHE_LINE = 64;
    private static final int LOADED_BYTES = 1024;

    private final Arena arena;
    private final Hasher hasher;
    private final EntryWriter entries;

    /** The address of the key of the chunk that was last passed to {@link #hash}. */
    private long key;

    private long lastId = (long) Type.ZSET.code() << 56;
    private long appended;
    private @Nullable Table table;
    private long id;
    private long head;

    /** Keeps the compiler from dropping the reads of {@link #load}. */
    @SuppressWarnings("unused")
    private int loaded;

    Chunks(Arena arena, Hasher hasher, EntryWriter entries) {
        this.arena = arena;
        this.hasher = hasher;
        this.entries = entries;
    }

    static int used(long chunk) {
        return Memory.getInt(chunk);
    }

    static void used(long chunk, int bytes) {
        assert bytes >= 0 && bytes <= capacity(chunk) : bytes;
        Memory.putInt(chunk, bytes);
    }

    static long items(long chunk) {
        return chunk + HEADER;
    }

    static long end(long chunk) {
        return items(chunk) + used(chunk);
    }

    /** The number of a tree node's parent, or 0 for the root. */
    static int parent(long chunk) {
        return Memory.getInt(chunk + PARENT);
    }

    static void parent(long chunk, int number) {
        Memory.putInt(chunk + PARENT, number);
    }

    /** Removes the bytes at an address from a chunk's items. */
    static void cut(long chunk, long at, int bytes) {
        assert at >= items(chunk) && at + bytes <= end(chunk);
        Memory.copy(at + bytes, at, end(chunk) - at - bytes);
        used(chunk, used(chunk) - bytes);
    }

    void open(Table table, long head) {
        openDeleted(table, Head.id(head));
        this.head = head;
    }

    /** Opens a new set without chunks, and fills in its head. */
    void openNew(Table table, long head) {
        Head.start(head, ++lastId);
        open(table, head);
    }

    /** Opens a set whose head is gone. Its chunks can only be read and discarded. */
    void openDeleted(Table table, long id) {
        // A store of a reference costs a barrier, and most commands are for the same table as the last.
        if (this.table != table) {
            this.table = table;
        }
        this.id = id;
        head = 0;
    }

    /** The open set's entry. */
    long head() {
        return head;
    }

    boolean exists(int number) {
        return find(hash(number)) != 0;
    }

    long get(int number) {
        long ref = find(hash(number));
        if (ref == 0) {
            throw new IllegalStateException("a sorted set lacks its chunk " + number);
        }
        return Entry.value(arena.address(ref));
    }

    /**
     * As {@link #get}, for a chunk that is about to be searched. Each step of a search depends on the last, so it would wait for
     * one cache line after another. These loads depend on nothing, and the processor overlaps them.
     */
    long load(int number) {
        long chunk = get(number);
        int sum = 0;
        for (int offset = Math.min(HEADER + used(chunk) - 1, LOADED_BYTES); offset > 0; offset -= CACHE_LINE) {
            sum += Memory.getByte(chunk + offset);
        }
        loaded = sum;
        return chunk;
    }

    /** Adds an empty chunk without a parent. */
    long create(int number, int capacity) {
        long hash = hash(number);
        long entry = arena.address(
                entries.add(table(), hash, key, KEY_BYTES, Entry.CHUNK, HEADER + capacity, Entry.NO_EXPIRY));
        Head.charged(head, arena.cost(Entry.size(entry)) + Index.BYTES_PER_KEY);
        appended += Entry.size(entry);
        long chunk = Entry.value(entry);
        Memory.putInt(chunk + CAPACITY, capacity);
        used(chunk, 0);
        parent(chunk, 0);
        return chunk;
    }

    /** Adds a chunk that has these items, and no spare capacity. */
    long create(int number, long items, int bytes) {
        long chunk = create(number, bytes);
        Memory.copy(items, items(chunk), bytes);
        used(chunk, bytes);
        return chunk;
    }

    void discard(int number) {
        long hash = hash(number);
        long ref = find(hash);
        if (head != 0) {
            Head.charged(head, -arena.cost(Entry.size(arena.address(ref))) - Index.BYTES_PER_KEY);
        }
        table().remove(ref, Index.position(hash));
    }

    /** What a chunk of this capacity is charged. */
    long cost(int capacity) {
        return arena.cost(Entry.sizeFor(KEY_BYTES, HEADER + capacity, Entry.NO_EXPIRY));
    }

    /** The memory that {@link #insert} takes. */
    long growth(long chunk, int bytes) {
        int wanted = used(chunk) + bytes;
        return wanted <= capacity(chunk) ? 0 : cost(withSpare(wanted)) - cost(capacity(chunk));
    }

    /** Opens a space among a chunk's items, and returns its address. The chunk may move. */
    long insert(int number, long chunk, int offset, int bytes) {
        int used = used(chunk);
        assert offset >= 0 && offset <= used : offset;
        long to = used + bytes <= capacity(chunk) ? chunk : resize(number, withSpare(used + bytes));
        long at = items(to) + offset;
        Memory.copy(at, at + bytes, (long) used - offset);
        used(to, used + bytes);
        return at;
    }

    /** Appends one chunk's items to another, and discards the first. That never takes more memory than it frees. */
    void merge(int number, int into) {
        long from = get(number);
        long to = get(into);
        int used = used(from) + used(to);
        if (used > capacity(to)) {
            to = resize(into, used);
        }
        Memory.copy(items(from), end(to), used(from));
        used(to, used);
        discard(number);
    }

    /** Gives back spare capacity if the chunk has much. The chunk may move. */
    void trim(int number, long chunk) {
        if (capacity(chunk) - used(chunk) > 2 * CAPACITY_STEP) {
            resize(number, withSpare(used(chunk)));
        }
    }

    /** The bytes that were appended to the log since the last call, which the cleaner must keep up with. */
    long takeAppended() {
        long bytes = appended;
        appended = 0;
        return bytes;
    }

    @Override
    public void close() {
        Memory.free(key);
        key = 0;
    }

    private long resize(int number, int capacity) {
        long hash = hash(number);
        long ref = find(hash);
        long before = arena.cost(Entry.size(arena.address(ref)));
        int keep = HEADER + used(Entry.value(arena.address(ref)));
        long newRef = table().resize(ref, hash, HEADER + capacity, Entry.NO_EXPIRY, keep);
        long entry = arena.address(newRef);
        Head.charged(head, arena.cost(Entry.size(entry)) - before);
        appended += newRef == ref ? 0 : Entry.size(entry);
        Memory.putInt(Entry.value(entry) + CAPACITY, capacity);
        return Entry.value(entry);
    }

    private long hash(int number) {
        if (key == 0) {
            key = Memory.allocate(KEY_BYTES);
        }
        Memory.putLong(key, id);
        Memory.putLong(key + Long.BYTES, number);
        return hasher.hash(key, KEY_BYTES);
    }

    private long find(long hash) {
        return table().chunks.find(hash, key, KEY_BYTES);
    }

    private Table table() {
        return Objects.requireNonNull(table, "no set is open");
    }

    private static int capacity(long chunk) {
        return Memory.getInt(chunk + CAPACITY);
    }

    private static int withSpare(int bytes) {
        return (bytes + CAPACITY_STEP - 1) & -CAPACITY_STEP;
    }
}
