package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;
import java.util.SplittableRandom;

/**
 * Finds, adds and removes the chunks of lists that are too large for one entry.
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>the {@linkplain ListHead head} is the key's entry;
 *   <li>a {@linkplain Chunk chunk} holds up to 8 KiB of neighbouring elements, or one larger element, and is never empty.
 *       It is an entry of its own under the key (id, number);
 *   <li>a chunk's <em>number</em> is only a name, which it keeps for life, and which is the same on every node that has
 *       the list. A compact list counts as chunk 0;
 *   <li>the <em>chain</em> gives the order: the head names the first chunk, and each chunk the next.
 * </ul>
 *
 * <p>{@link ChunkTree} finds a chunk by an element's index. Chunks are dumped and freed in the order of their numbers,
 * which no change to the list disturbs. They are not merged, as in Redis's quicklist after a removal.
 */
final class ListChunks implements AutoCloseable {
    /** A tag and 8 bytes. No other type's chunks have keys of this length. */
    static final int KEY_BYTES = 1 + Long.BYTES;

    /** Bounds what a chunk takes besides its space: headers, key and slot. */
    static final int OVERHEAD = 112;

    private final Arena arena;
    private final Hasher hasher;
    private final EntryWriter entries;
    private final SplittableRandom random;

    /** The address of the key of the chunk that was last passed to {@link #hash}. */
    private long key;

    private long lastId;

    ListChunks(Arena arena, Hasher hasher, EntryWriter entries, SplittableRandom random) {
        this.arena = arena;
        this.hasher = hasher;
        this.entries = entries;
        this.random = random;
    }

    long nextId() {
        return ++lastId;
    }

    /** The hash of a chunk's key, which clients cannot predict. */
    long hash(long id, int number) {
        assert number >= 0 && number < Index.POSITIONS : number;
        if (key == 0) {
            key = Memory.allocate(KEY_BYTES);
            Memory.putByte(key, Type.LIST.dumpTag());
        }
        Memory.putLong(key + 1, id << Index.POSITION_BITS | number);
        return hasher.hash(key, KEY_BYTES);
    }

    /** The entry with this chunk's elements, which for a compact list is the key's own; 0 if there is none. */
    long holder(Table table, long entry, int number) {
        if (!Entry.isChunked(entry)) {
            return number == 0 ? entry : 0;
        }
        long ref = number == Chunk.NONE ? 0 : find(table, hash(ListHead.id(entry), number));
        return ref == 0 ? 0 : arena.address(ref);
    }

    /** A number that no chunk has, or {@link Chunk#NONE}. Half of the numbers are kept free, so a guess soon hits one. */
    int freeNumber(Table table, long head) {
        int numbers = ListHead.get(head, ListHead.NUMBERS);
        if (2 * ListHead.get(head, ListHead.CHUNKS) >= numbers) {
            return numbers < Index.POSITIONS ? numbers : Chunk.NONE;
        }
        int number;
        do {
            number = random.nextInt(numbers);
        } while (holder(table, head, number) != 0);
        return number;
    }

    /** Makes room for {@link #add}, with the head pinned, and less bytes that the caller will free. */
    boolean makeRoomToAdd(Table table, long headRef, long id, int number, int runBytes, long freed) {
        int size = Entry.sizeFor(KEY_BYTES, Chunk.HEADER + runBytes, Entry.NO_EXPIRY);
        return entries.makeRoomToAdd(table, headRef, table.chunks, hash(id, number), size, freed);
    }

    /** Adds a chunk for which there is room, and returns its entry. The caller writes the run and chains the chunk. */
    long add(Table table, long head, int number, int count, int runBytes) {
        ListHead.added(head, number, count, runBytes);
        return allocate(table, ListHead.id(head), number, count, runBytes);
    }

    /** As {@link #add}, without counting the chunk in a head. */
    long allocate(Table table, long id, int number, int count, int runBytes) {
        long hash = hash(id, number);
        long chunk = arena.address(
                entries.add(table, hash, key, KEY_BYTES, Entry.CHUNK, Chunk.HEADER + runBytes, Entry.NO_EXPIRY));
        Chunk.count(chunk, count);
        Chunk.place(chunk, 0, runBytes);
        Chunk.set(chunk, Chunk.NEXT, Chunk.NONE);
        return chunk;
    }

    /** Removes a chunk that is there. The caller takes it out of the chain. */
    void remove(Table table, long head, int number) {
        long chunk = holder(table, head, number);
        ListHead.resized(head, -Chunk.count(chunk), 1L - Chunk.runBytes(chunk));
        ListHead.set(head, ListHead.CHUNKS, ListHead.get(head, ListHead.CHUNKS) - 1);
        discard(table, ListHead.id(head), number);
    }

    /** Frees a chunk without counting that in its head, and returns whether it was there. */
    boolean discard(Table table, long id, int number) {
        long hash = hash(id, number);
        long ref = find(table, hash);
        if (ref != 0) {
            table.remove(ref, Index.position(hash));
        }
        return ref != 0;
    }

    /** Makes one chunk follow another, if that is here. After {@link Chunk#NONE} means first. */
    void chain(Table table, long head, int previous, int next) {
        if (previous == Chunk.NONE) {
            ListHead.set(head, ListHead.FIRST, next);
        }
        long chunk = holder(table, head, previous);
        if (chunk != 0) {
            Chunk.set(chunk, Chunk.NEXT, next);
        }
    }

    /** Gives a chunk more space, for which there is room, and returns its entry. The run stays at its offset. */
    long enlarge(Table table, long head, int number, int capacity) {
        long chunk = holder(table, head, number);
        return resize(table, head, number, capacity, Chunk.start(chunk) + Chunk.runBytes(chunk));
    }

    /** Frees a chunk's unused space, if the chunk is here. */
    void trim(Table table, long head, int number) {
        long chunk = holder(table, head, number);
        if (chunk != 0 && Chunk.capacity(chunk) > Chunk.runBytes(chunk)) {
            int bytes = Chunk.runBytes(chunk);
            long run = Chunk.run(chunk);
            Chunk.place(chunk, 0, bytes);
            Memory.copy(run, Chunk.run(chunk), bytes);
            resize(table, head, number, bytes, bytes);
        }
    }

    @Override
    public void close() {
        Memory.free(key);
        key = 0;
    }

    private long resize(Table table, long head, int number, int capacity, int keep) {
        long hash = hash(ListHead.id(head), number);
        return arena.address(
                table.resize(find(table, hash), hash, Chunk.HEADER + capacity, Entry.NO_EXPIRY, Chunk.HEADER + keep));
    }

    private long find(Table table, long hash) {
        return table.chunks.find(hash, key, KEY_BYTES);
    }
}
