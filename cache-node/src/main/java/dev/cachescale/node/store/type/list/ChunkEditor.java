package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;
import org.jspecify.annotations.Nullable;

/**
 * Changes the elements within one holder, for commands and replayed records alike, and announces nothing. A method that
 * takes the ref of the list's key returns the ref that the key has afterwards, or 0 if there was no room, and then no
 * element has changed.
 */
final class ChunkEditor {
    /** A chunk that must grow takes at least so many bytes more than it needs. */
    private static final int LEAST_SPARE = 256;

    private final Arena arena;
    private final EntryWriter entries;
    private final ListChunks chunks;
    private final ChunkTree tree;
    private final RunPosition position = new RunPosition();

    /** Whether writes take their memory without asking, and so cannot fail. */
    private boolean overLimit;

    ChunkEditor(Arena arena, EntryWriter entries, ListChunks chunks, ChunkTree tree) {
        this.arena = arena;
        this.entries = entries;
        this.chunks = chunks;
        this.tree = tree;
    }

    void overLimit(boolean may) {
        overLimit = may;
    }

    /** Makes a missing key a compact list of one element. */
    long create(Table table, long hash, long key, int keyLength, Element element, long expireAt) {
        int length = Chunk.COMPACT_HEADER + element.packedBytes() + 1;
        long ref = overLimit
                ? entries.add(table, hash, key, keyLength, Type.LIST.code(), length, expireAt)
                : entries.write(table, 0, hash, key, keyLength, Type.LIST.code(), length, expireAt, 0);
        if (ref != 0) {
            Chunk.count(arena.address(ref), 1);
            element.pack(Chunk.run(arena.address(ref)), 0, 0);
        }
        return ref;
    }

    /** Makes a compact list chunk 0 of a chunked one. A chunked list stays as it is. */
    long toChunked(Table table, long ref, long hash) {
        if (Entry.isChunked(arena.address(ref))) {
            return ref;
        }
        long id = chunks.nextId();
        int bytes = Chunk.runBytes(arena.address(ref));
        ref = makeRoomToAdd(table, ref, id, 0, bytes, (long) bytes - ListHead.BYTES);
        if (ref == 0) {
            return 0;
        }
        long entry = arena.address(ref);
        int count = Chunk.count(entry);
        Memory.copy(Chunk.run(entry), Chunk.run(chunks.allocate(table, id, 0, count, bytes)), bytes);
        ref = table.resize(ref, hash, ListHead.BYTES, Entry.expireAt(entry), 0);
        long head = arena.address(ref);
        table.changeKind(head, Entry.chunkedKind(Type.LIST.code()));
        ListHead.start(head, id);
        ListHead.added(head, 0, count, bytes);
        return ref;
    }

    /** Makes room for a new chunk, less bytes that the caller will free. */
    long makeRoomToAdd(Table table, long ref, long id, int number, int runBytes, long freed) {
        if (overLimit) {
            return ref;
        }
        return chunks.makeRoomToAdd(table, ref, id, number, runBytes, freed) ? entries.pinned() : 0;
    }

    /**
     * Replaces some elements of a holder by one or none. At least one must be left.
     *
     * @param place its {@code holder} is void afterwards
     */
    long splice(Table table, long ref, long hash, ChunkTree.Place place, int removed, @Nullable Element element) {
        long holder = place.holder;
        long run = Chunk.run(holder);
        int bytes = Chunk.runBytes(holder);
        int count = Chunk.count(holder);
        int added = (element == null ? 0 : 1) - removed;
        assert place.index + removed <= count && count + added > 0 : removed;

        position.seek(holder, place.index);
        int from = (int) (position.at - run);
        int before = position.before;
        if (removed == 1) {
            position.forward();
        } else if (removed > 1) {
            position.seek(holder, place.index + removed);
        }
        int to = (int) (position.at - run);
        int after = position.after();
        int growth = (element == null ? 0 : element.packedBytes()) - (to - from);

        if (Chunk.isChunk(holder)) {
            if (growth > 0 && growth > (from < bytes - to ? Chunk.start(holder) : Chunk.spaceAfter(holder))) {
                ref = makeSpace(table, ref, place.number, from < bytes - to, growth);
                if (ref == 0) {
                    return 0;
                }
                holder = chunks.holder(table, arena.address(ref), place.number);
            }
            shiftInChunk(holder, from, to, growth);
        } else if (Chunk.isCompact(count + added, (long) bytes + growth)) {
            ref = shiftInCompact(table, ref, hash, to, growth);
            if (ref == 0) {
                return 0;
            }
            holder = arena.address(ref);
        } else {
            ref = toChunked(table, ref, hash);
            if (ref == 0) {
                return 0;
            }
            place.holder = chunks.holder(table, arena.address(ref), 0);
            return splice(table, ref, hash, place, removed, element);
        }

        if (element == null) {
            Memory.putByte(Chunk.run(holder) + from, before ^ after);
        } else {
            element.pack(Chunk.run(holder) + from, before, after);
        }
        changed(table, arena.address(ref), place.number, holder, added, growth);
        return ref;
    }

    /** The number of a holder's elements that equal one. */
    int countMatches(long holder, Element element) {
        int matches = 0;
        position.toStart(Chunk.run(holder));
        for (int left = Chunk.count(holder); left > 0; left--, position.forward()) {
            matches += element.matches(position.after(), position.at + 1) ? 1 : 0;
        }
        return matches;
    }

    /** Skips some of a holder's elements that equal one, and removes the next few, in one pass. One must be left. */
    long removeMatches(Table table, long ref, long hash, int number, Element element, int skipped, int removed) {
        long holder = chunks.holder(table, arena.address(ref), number);
        long end = Chunk.run(holder);
        int lastKept = 0;
        int matches = 0;
        position.toStart(end);
        for (int left = Chunk.count(holder); left > 0; left--) {
            long payload = position.at + 1;
            position.forward();
            int tag = position.before;
            if (!element.matches(tag, payload) || ++matches <= skipped || matches - skipped > removed) {
                Memory.putByte(end, lastKept ^ tag);
                Memory.copy(payload, end + 1, position.at - payload);
                end += 1 + position.at - payload;
                lastKept = tag;
            }
        }
        Memory.putByte(end, lastKept);
        int growth = (int) (end - position.at);
        if (Chunk.isChunk(holder)) {
            Chunk.place(holder, Chunk.start(holder), Chunk.runBytes(holder) + growth);
        } else {
            int length = Entry.valueLength(holder) + growth;
            ref = table.resize(ref, hash, length, Entry.expireAt(holder), length);
            holder = arena.address(ref);
        }
        changed(table, arena.address(ref), number, holder, -removed, growth);
        return ref;
    }

    /** Counts a change to a holder, and frees a chunk's unused space if that has become too much. */
    private void changed(Table table, long entry, int number, long holder, int added, int growth) {
        Chunk.count(holder, Chunk.count(holder) + added);
        if (!Chunk.isChunk(holder)) {
            return;
        }
        ListHead.resized(entry, added, growth);
        tree.counted(table, entry, holder);
        if (growth < 0) {
            boolean atEnd =
                    number == ListHead.get(entry, ListHead.FIRST) || Chunk.get(holder, Chunk.NEXT) == Chunk.NONE;
            long tolerated = Math.min(Chunk.MOST_BYTES, 2 * spare(entry, atEnd));
            if (Chunk.capacity(holder) - Chunk.runBytes(holder) > tolerated) {
                chunks.trim(table, entry, number);
            }
        }
    }

    /** Moves the shorter side of a run, so that the bytes between two offsets become {@code growth} more. */
    private static void shiftInChunk(long chunk, int from, int to, int growth) {
        long run = Chunk.run(chunk);
        int bytes = Chunk.runBytes(chunk);
        if (from < bytes - to) {
            move(run, -growth, from);
            Chunk.place(chunk, Chunk.start(chunk) - growth, bytes + growth);
        } else {
            move(run + to + 1, growth, bytes - to - 1);
            Chunk.place(chunk, Chunk.start(chunk), bytes + growth);
        }
    }

    private long shiftInCompact(Table table, long ref, long hash, int to, int growth) {
        long entry = arena.address(ref);
        int length = Entry.valueLength(entry);
        int tail = Chunk.runBytes(entry) - to - 1;
        long expireAt = Entry.expireAt(entry);
        if (growth > 0) {
            ref = makeRoomToGrow(table, ref, entry, growth);
            if (ref == 0) {
                return 0;
            }
            ref = table.resize(ref, hash, length + growth, expireAt, length);
        }
        move(Chunk.run(arena.address(ref)) + to + 1, growth, tail);
        return growth < 0 ? table.resize(ref, hash, length + growth, expireAt, length + growth) : ref;
    }

    /**
     * Gives a chunk free space on one side of its run. At an end of the list it adds spare space in proportion to the
     * list, so a large list's chunk gets its final size at once. Where memory is short it adds none.
     */
    private long makeSpace(Table table, long ref, int number, boolean inFront, int growth) {
        long head = arena.address(ref);
        long chunk = chunks.holder(table, head, number);
        boolean atEnd =
                inFront ? number == ListHead.get(head, ListHead.FIRST) : Chunk.get(chunk, Chunk.NEXT) == Chunk.NONE;
        int bytes = Chunk.runBytes(chunk);
        int capacity = Chunk.capacity(chunk);
        int needed = bytes + growth;
        int spare = (int) Math.max(0, Math.min(spare(head, atEnd), Chunk.MOST_BYTES - needed));
        // Elements are often of one size, and then fill a whole multiple of it exactly.
        int wanted = needed + spare - spare % growth;
        if (capacity < needed + spare / 2 && capacity < wanted) {
            // This only pins the head, so that it can be found again whatever the next attempt does.
            entries.makeRoom(table, ref, 0, 0);
            ref = entries.pinned();
            chunk = chunks.holder(table, arena.address(ref), number);
            if (overLimit || makeRoomToGrow(table, ref, chunk, wanted - capacity) == 0) {
                wanted = Math.max(needed, capacity);
                chunk = chunks.holder(table, arena.address(entries.pinned()), number);
                if (makeRoomToGrow(table, entries.pinned(), chunk, wanted - capacity) == 0) {
                    return 0;
                }
            }
            ref = entries.pinned();
            head = arena.address(ref);
            chunk = chunks.enlarge(table, head, number, wanted);
        }
        int free = Chunk.capacity(chunk) - needed;
        int otherSide = !atEnd ? free / 2 : ListHead.get(head, ListHead.CHUNKS) == 1 ? free / 4 : 0;
        int start = inFront ? growth + free - otherSide : otherSide;
        move(Chunk.run(chunk), start - Chunk.start(chunk), bytes);
        Chunk.place(chunk, start, bytes);
        return ref;
    }

    private long makeRoomToGrow(Table table, long ref, long holder, int growth) {
        if (overLimit) {
            return ref;
        }
        int size = Table.sizeAfter(holder, Entry.valueLength(holder) + growth, Entry.expireAt(holder));
        return entries.makeRoom(table, ref, arena.cost(size) - arena.cost(Entry.size(holder)), size)
                ? entries.pinned()
                : 0;
    }

    private static long spare(long head, boolean atEnd) {
        return Math.max(LEAST_SPARE, atEnd ? ListHead.elementBytes(head) / 8 : 0);
    }

    private static void move(long address, int distance, int bytes) {
        if (distance != 0 && bytes > 0) {
            Memory.copy(address, address + distance, bytes);
        }
    }
}
