package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * The writes that commands make to lists. It decides which chunk takes an element, adds, splits and removes chunks, and
 * announces each step with the record that mirrors it. The caller has checked the key's type and the indexes.
 */
public final class ListWriter {
    private final Arena arena;
    private final KeyReader reader;
    private final KeyWriter keys;
    private final ListChunks chunks;
    private final ChunkTree tree;
    private final ChunkEditor editor;
    private final ChunkTree.Place place = new ChunkTree.Place();
    private final RunPosition position = new RunPosition();
    private final Element element = new Element();

    /** Where the body of an edit is put together. An element that is too large for it travels as a whole chunk. */
    private long editBody;

    ListWriter(Arena arena, KeyReader reader, KeyWriter keys, ListChunks chunks, ChunkTree tree, ChunkEditor editor) {
        this.arena = arena;
        this.reader = reader;
        this.keys = keys;
        this.chunks = chunks;
        this.tree = tree;
        this.editor = editor;
    }

    /** Adds an element at an end, and makes the key if need be. Returns the length, or {@link ValueType#NO_ROOM}. */
    public int push(Table table, long key, int keyLength, boolean atHead, long value, int valueLength) {
        return push(table, key, keyLength, atHead, value, valueLength, Entry.NO_EXPIRY);
    }

    /**
     * As {@link #push}, for an element that was just popped. It takes the memory even if the store is full by now.
     *
     * @param expireAt the list's expiry, in case the pop removed the key
     */
    public int putBack(
            Table table, long key, int keyLength, boolean atHead, long value, int valueLength, long expireAt) {
        editor.overLimit(!table.dropped());
        try {
            return push(table, key, keyLength, atHead, value, valueLength, expireAt);
        } finally {
            editor.overLimit(false);
        }
    }

    /**
     * Puts an element at an index of a list that is there, before the one that has that index or in its place.
     *
     * @return the length, or {@link ValueType#NO_ROOM}
     */
    public int put(Table table, long key, int keyLength, int index, boolean replace, long value, int valueLength) {
        long hash = reader.hash(key, keyLength);
        element.of(value, valueLength);
        return lengthOf(put(table, find(table, hash, key, keyLength), hash, index, replace ? 1 : 0));
    }

    /** Removes neighbouring elements of a list that is there, and the key with its last one. */
    public void remove(Table table, long key, int keyLength, int index, int count) {
        long hash = reader.hash(key, keyLength);
        long ref = find(table, hash, key, keyLength);
        if (count == ListHead.length(arena.address(ref))) {
            keys.delete(table, key, keyLength);
            return;
        }
        for (int left = count; left > 0; ) {
            tree.locate(table, arena.address(ref), index, place);
            int removed = Math.min(left, Chunk.count(place.holder) - place.index);
            if (removed == Chunk.count(place.holder)) {
                removeChunk(table, arena.address(ref), hash, place.number);
            } else {
                ref = edit(table, ref, hash, removed, null);
            }
            left -= removed;
        }
    }

    /** Removes up to so many elements that equal a value, from a list that is there. Returns how many. */
    public int removeEqual(Table table, long key, int keyLength, boolean fromTail, long most, long value, int length) {
        long hash = reader.hash(key, keyLength);
        long ref = find(table, hash, key, keyLength);
        element.of(value, length);
        tree.locate(table, arena.address(ref), fromTail ? ListHead.length(arena.address(ref)) : 0, place);
        int total = 0;
        for (int number = place.number, next; number != Chunk.NONE && total < most; number = next) {
            Progress.advance();
            long holder = chunks.holder(table, arena.address(ref), number);
            next = Chunk.isChunk(holder) ? Chunk.get(holder, fromTail ? Chunk.PREVIOUS : Chunk.NEXT) : Chunk.NONE;
            int matches = editor.countMatches(holder, element);
            int removed = (int) Math.min(matches, most - total);
            total += removed;
            if (removed == ListHead.length(arena.address(ref))) {
                keys.delete(table, key, keyLength);
            } else if (removed == Chunk.count(holder)) {
                removeChunk(table, arena.address(ref), hash, number);
            } else if (removed > 0) {
                ref = editor.removeMatches(
                        table, ref, hash, number, element, fromTail ? matches - removed : 0, removed);
                announceHolder(table, arena.address(ref), hash, number, 0);
            }
        }
        return total;
    }

    void close() {
        Memory.free(editBody);
        editBody = 0;
    }

    private int push(Table table, long key, int keyLength, boolean atHead, long value, int length, long expireAt) {
        long hash = reader.hash(key, keyLength);
        long ref = find(table, hash, key, keyLength);
        element.of(value, length);
        if (ref != 0) {
            return lengthOf(put(table, ref, hash, atHead ? 0 : ListHead.length(arena.address(ref)), 0));
        }
        ref = editor.create(table, hash, key, keyLength, element, expireAt);
        if (ref != 0) {
            keys.written(table, arena.address(ref), hash, false, RecordKind.PUT, 0, 0);
        }
        return lengthOf(ref);
    }

    /** Puts {@link #element} in place of no element or one. Returns the key's ref, or 0 if there is no room. */
    private long put(Table table, long ref, long hash, int index, int removed) {
        if (ListHead.length(arena.address(ref)) - removed == Integer.MAX_VALUE) {
            return 0;
        }
        while (ref != 0) {
            long entry = arena.address(ref);
            tree.locate(table, entry, index, place);
            int count = Chunk.count(place.holder);
            if (count == removed || takes(place.holder, removed)) {
                return edit(table, ref, hash, removed, element);
            }
            if (!Entry.isChunked(entry)) {
                ref = editor.toChunked(table, ref, hash);
            } else if (removed == 0 && (place.index == 0 || place.index == count)) {
                return putBetweenChunks(table, ref, hash);
            } else {
                // Halves stay well filled. A large element would fit neither half, so the cut is made next to it.
                boolean large = element.packedBytes() > Chunk.MOST_BYTES / 4;
                ref = split(table, ref, hash, large ? Math.max(1, place.index) : count / 2);
            }
        }
        return 0;
    }

    /** Whether {@link #element} should go into the holder at {@link #place}. */
    private boolean takes(long holder, int removed) {
        long growth = element.packedBytes();
        if (removed == 1) {
            position.seek(holder, place.index);
            growth -= 1 + PackedElements.size(position.after(), position.at + 1);
        }
        long bytes = Chunk.runBytes(holder) + growth;
        if (bytes <= Chunk.MOST_BYTES * 3 / 4 || bytes > Chunk.MOST_BYTES || removed == 1 || !Chunk.isChunk(holder)) {
            return bytes <= Chunk.MOST_BYTES;
        }
        // A queue that stays just under the size of a chunk would otherwise move the whole run for every few pushes.
        boolean atHead = place.index == 0 && Chunk.get(holder, Chunk.PREVIOUS) == Chunk.NONE;
        boolean atTail = place.index == Chunk.count(holder);
        return !(atHead && growth > Chunk.start(holder)) && !(atTail && growth > Chunk.spaceAfter(holder));
    }

    /** Puts {@link #element} at the edge of a full chunk: into the chunk before it if that has space, or into a new one. */
    private long putBetweenChunks(Table table, long ref, long hash) {
        int previous = place.index == 0 ? Chunk.get(place.holder, Chunk.PREVIOUS) : place.number;
        long neighbour = place.index == 0 ? chunks.holder(table, arena.address(ref), previous) : 0;
        int bytes = element.packedBytes() + 1;
        if (neighbour != 0 && (long) Chunk.runBytes(neighbour) + bytes <= Chunk.MOST_BYTES) {
            place.number = previous;
            place.holder = neighbour;
            place.index = Chunk.count(neighbour);
            return edit(table, ref, hash, 0, element);
        }
        int number = chunks.freeNumber(table, arena.address(ref));
        ref = makeRoomToAdd(table, ref, number, bytes);
        if (ref != 0) {
            long head = arena.address(ref);
            element.pack(Chunk.run(chunks.add(table, head, number, 1, bytes)), 0, 0);
            linkAndAnnounce(table, head, hash, number, previous, 0);
        }
        return ref;
    }

    /** Moves the elements after the first {@code kept} of the chunk at {@link #place} to a new chunk. */
    private long split(Table table, long ref, long hash, int kept) {
        position.seek(place.holder, kept);
        int firstTag = position.after();
        int bytes = (int) (Chunk.lastSeparator(place.holder) - position.at) + 1;
        int moved = Chunk.count(place.holder) - kept;
        int number = chunks.freeNumber(table, arena.address(ref));
        ref = makeRoomToAdd(table, ref, number, bytes);
        if (ref != 0) {
            long head = arena.address(ref);
            long run = Chunk.run(chunks.add(table, head, number, moved, bytes));
            place.holder = chunks.holder(table, head, place.number);
            place.index = kept;
            Memory.copy(Chunk.lastSeparator(place.holder) + 1 - bytes, run, bytes);
            Memory.putByte(run, firstTag);
            editor.splice(table, ref, hash, place, moved, null);
            linkAndAnnounce(table, head, hash, number, place.number, kept);
        }
        return ref;
    }

    private long makeRoomToAdd(Table table, long ref, int number, int runBytes) {
        return number == Chunk.NONE
                ? 0
                : editor.makeRoomToAdd(table, ref, ListHead.id(arena.address(ref)), number, runBytes, 0);
    }

    /** Links a new chunk. Pushes no longer reach its neighbours on that side, so they give up their spare space. */
    private void linkAndAnnounce(Table table, long head, long hash, int number, int previous, int previousCount) {
        tree.link(table, head, number, previous);
        chunks.trim(table, head, previous);
        chunks.trim(table, head, Chunk.get(chunks.holder(table, head, number), Chunk.NEXT));
        announceHolder(table, head, hash, number, previousCount);
    }

    private void removeChunk(Table table, long head, long hash, int number) {
        Progress.advance();
        int length = ListRecords.writeRemoval(editBody(), chunks.holder(table, head, number), number);
        tree.unlink(table, head, number);
        chunks.remove(table, head, number);
        keys.written(table, head, hash, true, RecordKind.LIST_EDIT, editBody, length);
    }

    /** Changes the holder at {@link #place}, and announces that. Returns the key's ref, or 0 if there is no room. */
    private long edit(Table table, long ref, long hash, int removed, @Nullable Element added) {
        int count = Chunk.count(place.holder) - removed + (added == null ? 0 : 1);
        ref = editor.splice(table, ref, hash, place, removed, added);
        if (ref == 0) {
            return 0;
        }
        long entry = arena.address(ref);
        if (added != null && count == 1) {
            announceHolder(table, entry, hash, place.number, 0);
        } else {
            int length = table.sink() == null
                    ? 0
                    : ListRecords.writeEdit(editBody(), place.number, count, place.index, removed, added);
            keys.written(table, entry, hash, true, RecordKind.LIST_EDIT, editBody, length);
        }
        return ref;
    }

    /** Announces a change with the whole of one holder. */
    private void announceHolder(Table table, long entry, long hash, int number, int previousCount) {
        if (Entry.isChunked(entry)) {
            long chunk = chunks.holder(table, entry, number);
            long body = ListRecords.chunkBody(chunk, number, previousCount);
            keys.written(table, entry, hash, true, RecordKind.LIST_CHUNK, body, ListRecords.chunkBodyLength(chunk));
        } else {
            keys.written(table, entry, hash, true, RecordKind.PUT, 0, 0);
        }
    }

    private long editBody() {
        if (editBody == 0) {
            editBody = Memory.allocate(ListRecords.EDIT_PREFIX + Chunk.MOST_BYTES);
        }
        return editBody;
    }

    private long find(Table table, long hash, long key, int keyLength) {
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref != 0 && Entry.typeCode(arena.address(ref)) != Type.LIST.code()) {
            throw new IllegalArgumentException("the key does not hold a list");
        }
        return ref;
    }

    private int lengthOf(long ref) {
        return ref == 0 ? ValueType.NO_ROOM : ListHead.length(arena.address(ref));
    }
}
