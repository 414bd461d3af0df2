package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import java.util.function.Consumer;

/**
 * Hashes and sets too large for one entry, by linear hashing (Litwin, 1980).
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>the <em>head</em> is the key's entry, whose value is {@code id:8 count:8 bytes:8 chunks:4};
 *   <li>a <em>chunk</em> holds about 400 bytes of {@link PackedFields}: those whose hashes end in the chunk's
 *       <em>number</em>. It is an entry of its own under the key (id, number), or has no entry if it is empty;
 *   <li>a chunk's <em>parent</em> is the chunk that it was split from, and would merge into;
 *   <li>a field's <em>position</em> is the end of its hash read backwards, so that each chunk is a run of positions.
 * </ul>
 *
 * <p>A change rewrites one chunk, and growth splits one at a time. A field costs little more than in a compact
 * collection, and no part of a collection is on the heap or needs a large block. Splits and merges keep the order of
 * positions, so scans and dumps go in that order.
 */
public final class FieldChunks implements AutoCloseable {
    static final int HEAD_BYTES = 28;
    public static final int KEY_BYTES = Long.BYTES;

    private static final int COUNT = 8;
    private static final int BYTES = 16;
    private static final int CHUNKS = 24;
    static final int CHUNK_BYTES = 384;

    /** Bounds what a chunk's header, key and slot take. */
    private static final int CHUNK_OVERHEAD = 64;

    private final Arena arena;
    private final Hasher hasher;
    private final EntryWriter entries;

    /** The address of the key of the chunk that was last passed to {@link #hash}. */
    private long key;

    private long lastId;

    public FieldChunks(Arena arena, Hasher hasher, EntryWriter entries) {
        this.arena = arena;
        this.hasher = hasher;
        this.entries = entries;
    }

    public static long id(long head) {
        assert isHead(head);
        return Memory.getLong(Entry.value(head));
    }

    public static long count(long head) {
        return Memory.getLong(Entry.value(head) + COUNT);
    }

    /** The size of all the collection's fields, packed. */
    public static long bytes(long head) {
        return Memory.getLong(Entry.value(head) + BYTES);
    }

    public static int chunks(long head) {
        return Memory.getInt(Entry.value(head) + CHUNKS);
    }

    /** About what the collection's chunks are charged. */
    public static long footprint(long head) {
        return bytes(head) + chunks(head) * (CHUNK_OVERHEAD / 2L);
    }

    /** No less than what {@link #build} takes. */
    public static long costToBuild(long bytes) {
        return bytes + bytes / 8 + (bytes / CHUNK_BYTES + 1) * CHUNK_OVERHEAD + 2L * Index.PAGE_SLOTS * Long.BYTES;
    }

    /** Adds to the head's counts of fields and bytes. */
    public static void resized(long head, long fields, long bytes) {
        assert isHead(head) && count(head) + fields > 0 && bytes(head) + bytes > 0;
        Memory.putLong(Entry.value(head) + COUNT, count(head) + fields);
        Memory.putLong(Entry.value(head) + BYTES, bytes(head) + bytes);
    }

    /** Makes an entry's value the head of a new collection with one, empty chunk. */
    public static void start(long head, long id) {
        assert isHead(head);
        Memory.fill(Entry.value(head), HEAD_BYTES, 0);
        Memory.putLong(Entry.value(head), id);
        chunks(head, 1);
    }

    long nextId() {
        return ++lastId;
    }

    int numberOf(long head, long name, int nameLength) {
        return number(chunks(head), (int) hasher.hash(name, nameLength));
    }

    /** The hash of a chunk's key. {@link #find} and {@link #add} then act on that chunk. */
    public long hash(long id, int number) {
        assert number >= 0 && number < Index.POSITIONS : number;
        if (key == 0) {
            key = Memory.allocate(KEY_BYTES);
        }
        Memory.putLong(key, id << Index.POSITION_BITS | number);
        return hasher.hash(key, KEY_BYTES);
    }

    public long find(Table table, long hash) {
        return table.chunks.find(hash, key, KEY_BYTES);
    }

    public long add(Table table, long hash, int length) {
        assert length > 0 && hash == hasher.hash(key, KEY_BYTES) : "the hash is of another chunk";
        return entries.add(table, hash, key, KEY_BYTES, Entry.CHUNK, length, Entry.NO_EXPIRY);
    }

    /** A chunk's entry, or 0 if it is empty. */
    long entry(Table table, long head, int number) {
        long ref = find(table, hash(id(head), number));
        return ref == 0 ? 0 : arena.address(ref);
    }

    /** The entry of the chunk at a position, or 0 if it is empty. */
    long entryAt(Table table, long head, int position) {
        return entry(table, head, number(chunks(head), reverse(position)));
    }

    /** The first position past the chunk that a position is in. */
    public static int after(long head, int position) {
        int chunks = chunks(head);
        int half = Integer.highestOneBit(chunks);
        boolean split = (reverse(position) & (half - 1)) < chunks - half;
        return (position | (Index.POSITIONS / (split ? 2 * half : half) - 1)) + 1;
    }

    void discard(Table table, long id, int number) {
        long hash = hash(id, number);
        long ref = find(table, hash);
        if (ref != 0) {
            table.remove(ref, Index.position(hash));
        }
    }

    /** Splits or merges chunks until they are of a good size, as far as there is room. Returns the head's ref. */
    long balance(Table table, long headRef) {
        for (int i = 0; i < 32; i++) {
            long head = arena.address(headRef);
            int chunks = chunks(head);
            int wanted = chunksFor(count(head), bytes(head));
            if (wanted == chunks || (wanted < chunks && wanted * 3L > chunks)) {
                break;
            }
            int changed = wanted > chunks ? chunks : chunks - 1;
            long written = length(table, head, changed) + (long) length(table, head, parent(changed));
            long need = CHUNK_OVERHEAD + written / 8 + table.chunks.growth(hash(id(head), changed));
            boolean made = entries.makeRoom(table, headRef, need, written);
            headRef = entries.pinned();
            if (!made) {
                break;
            } else if (wanted > chunks) {
                split(table, arena.address(headRef), changed);
            } else {
                merge(table, arena.address(headRef), changed);
            }
        }
        return headRef;
    }

    /**
     * Fills a new head, for which there is room, with distinct fields. It goes over them twice, first to size each
     * chunk and then to fill it from the back.
     */
    void build(Table table, long head, long count, long bytes, Consumer<FieldVisitor> fields) {
        int chunks = chunksFor(count, bytes);
        start(head, nextId());
        chunks(head, chunks);
        resized(head, count, bytes);
        long sizes = Memory.allocate((long) chunks * Integer.BYTES);
        Memory.fill(sizes, (long) chunks * Integer.BYTES, 0);
        fields.accept((name, nameLength, value, valueLength) -> {
            long size = sizes + (long) numberOf(head, name, nameLength) * Integer.BYTES;
            Memory.putInt(size, Memory.getInt(size) + PackedFields.sizeFor(nameLength, valueLength));
        });
        fields.accept((name, nameLength, value, valueLength) -> {
            int number = numberOf(head, name, nameLength);
            long size = sizes + (long) number * Integer.BYTES;
            long hash = hash(id(head), number);
            long ref = find(table, hash);
            long chunk = arena.address(ref == 0 ? add(table, hash, Memory.getInt(size)) : ref);
            Memory.putInt(size, Memory.getInt(size) - PackedFields.sizeFor(nameLength, valueLength));
            assert Memory.getInt(size) >= 0 : "the second pass has more fields than the first";
            PackedFields.write(Entry.value(chunk) + Memory.getInt(size), name, nameLength, value, valueLength);
        });
        Memory.free(sizes);
    }

    @Override
    public void close() {
        Memory.free(key);
        key = 0;
    }

    private void split(Table table, long head, int number) {
        assert number == chunks(head) : number;
        chunks(head, number + 1);
        long parentHash = hash(id(head), parent(number));
        long parentRef = find(table, parentHash);
        if (parentRef == 0) {
            return;
        }
        long parent = arena.address(parentRef);
        long end = PackedFields.end(parent);
        int leaving = 0;
        for (long field = Entry.value(parent); field < end; field = PackedFields.next(field)) {
            if (numberOf(head, PackedFields.name(field), PackedFields.nameLength(field)) == number) {
                leaving += (int) (PackedFields.next(field) - field);
            }
        }
        if (leaving == 0) {
            return;
        }
        long moved = Entry.value(arena.address(add(table, hash(id(head), number), leaving)));
        long kept = Entry.value(parent);
        for (long field = kept, size; field < end; field += size) {
            size = PackedFields.next(field) - field;
            if (numberOf(head, PackedFields.name(field), PackedFields.nameLength(field)) == number) {
                Memory.copy(field, moved, size);
                moved += size;
            } else {
                Memory.copy(field, kept, size);
                kept += size;
            }
        }
        truncate(table, parentRef, parentHash, Entry.valueLength(parent) - leaving);
    }

    private void merge(Table table, long head, int number) {
        assert number > 0 && number == chunks(head) - 1 : number;
        long last = entry(table, head, number);
        chunks(head, number);
        if (last != 0) {
            int length = Entry.valueLength(last);
            long hash = hash(id(head), parent(number));
            long ref = find(table, hash);
            int before = ref == 0 ? 0 : Entry.valueLength(arena.address(ref));
            ref = ref == 0
                    ? add(table, hash, length)
                    : table.resize(ref, hash, before + length, Entry.NO_EXPIRY, before);
            Memory.copy(Entry.value(last), Entry.value(arena.address(ref)) + before, length);
            discard(table, id(head), number);
        }
    }

    /** Keeps the first bytes of a chunk. */
    public static void truncate(Table table, long ref, long hash, int length) {
        if (length == 0) {
            table.remove(ref, Index.position(hash));
        } else {
            table.resize(ref, hash, length, Entry.NO_EXPIRY, length);
        }
    }

    private int length(Table table, long head, int number) {
        long chunk = entry(table, head, number);
        return chunk == 0 ? 0 : Entry.valueLength(chunk);
    }

    private static int chunksFor(long count, long bytes) {
        return (int) Math.max(1, Math.min(Math.min(count, bytes / CHUNK_BYTES), Index.POSITIONS));
    }

    private static boolean isHead(long entry) {
        return Entry.isChunked(entry) && Entry.valueLength(entry) == HEAD_BYTES;
    }

    /** The chunk from which this one is split. */
    private static int parent(int number) {
        return number - Integer.highestOneBit(number);
    }

    private static int number(int chunks, int hash) {
        int half = Integer.highestOneBit(chunks);
        int number = hash & (2 * half - 1);
        return number < chunks ? number : number - half;
    }

    private static int reverse(int position) {
        return Integer.reverse(position) >>> (Integer.SIZE - Index.POSITION_BITS);
    }

    private static void chunks(long head, int chunks) {
        Memory.putInt(Entry.value(head) + CHUNKS, chunks);
    }
}
