package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;

/**
 * Changes a sorted set, and announces nothing. A write makes all the room that it needs before it changes anything, so
 * that the tree and the index always agree. A removal needs no room.
 *
 * <p>Where a method takes a member's element, that is the result of the last {@link SortedSetReader#find}.
 */
final class SortedSetWriter {
    /** Keeps a leaf with two of the largest elements within the size of an entry. */
    private static final int LARGEST_ELEMENT = Entry.MAX_BYTES / 3;

    private final Arena arena;
    private final EntryWriter entries;
    private final Chunks chunks;
    private final MemberIndex index;
    private final RankTree tree;
    private final TreeWriter treeWriter;
    private final Bound bound = new Bound();

    SortedSetWriter(
            Arena arena, EntryWriter entries, Chunks chunks, MemberIndex index, RankTree tree, TreeWriter treeWriter) {
        this.arena = arena;
        this.entries = entries;
        this.chunks = chunks;
        this.index = index;
        this.tree = tree;
        this.treeWriter = treeWriter;
    }

    /** Makes a missing key a set of one member. Returns its ref, or 0 if there is no room. */
    long create(Table table, long hash, long key, int keyLength, long member, int length, double score) {
        int size = PackedMembers.sizeFor(length, score);
        int valueLength = PackedMembers.VALUE_HEADER + size;
        long ref = size > LARGEST_ELEMENT
                ? 0
                : entries.write(table, 0, hash, key, keyLength, Type.ZSET.code(), valueLength, Entry.NO_EXPIRY, 0);
        if (ref != 0) {
            long entry = arena.address(ref);
            PackedMembers.finishValue(Entry.value(entry), valueLength, 1);
            PackedMembers.write(SortedSetReader.first(entry), member, length, score);
        }
        return ref;
    }

    /**
     * Gives a member a score. Returns the key's ref, or 0 if there is no room.
     *
     * @param old the member's element, or 0 if it is new
     */
    long put(Table table, long ref, long hash, long old, long member, int length, double score) {
        long entry = arena.address(ref);
        int size = PackedMembers.sizeFor(length, score);
        if (size > LARGEST_ELEMENT || (old == 0 && SortedSetReader.count(entry) == Integer.MAX_VALUE)) {
            return 0;
        }
        bound.of(score, member, length, false);
        if (Entry.isChunked(entry)) {
            return putChunked(table, ref, old, member, length, score);
        }
        int count = SortedSetReader.count(entry) + (old == 0 ? 1 : 0);
        long bytes = SortedSetReader.end(entry) - SortedSetReader.first(entry) + size - sizeOf(old);
        if (PackedMembers.isCompact(count, bytes)) {
            return putCompact(table, ref, hash, old, member, length, score);
        }
        long head = convertToChunked(table, ref, hash);
        return head == 0
                ? 0
                : putChunked(
                        table, head, index.find(index.hash(member, length), member, length), member, length, score);
    }

    /** Removes an element that is not the set's only one. */
    void remove(Table table, long ref, long hash, long element) {
        if (Entry.isChunked(arena.address(ref))) {
            removeFromLeaf(index.foundLeaf(), index.foundChunk(), element, 1);
            clean(table, ref);
        } else {
            removeCompact(table, ref, hash, element, 1);
        }
    }

    /** Removes a run of ranks that is not the whole set. */
    void removeRange(Table table, long ref, long hash, int firstRank, int count) {
        long entry = arena.address(ref);
        assert count > 0 && count < SortedSetReader.count(entry) : count;
        if (!Entry.isChunked(entry)) {
            removeCompact(table, ref, hash, PackedMembers.skip(SortedSetReader.first(entry), firstRank), count);
            return;
        }
        long head = ref;
        for (int left = count; left > 0; head = clean(table, head)) {
            Progress.advance();
            chunks.open(table, arena.address(head));
            int leaf = tree.leafAt(firstRank);
            long chunk = chunks.get(leaf);
            left -= removeFromLeaf(leaf, chunk, PackedMembers.skip(Chunks.items(chunk), tree.indexInLeaf()), left);
        }
    }

    private long putCompact(Table table, long ref, long hash, long old, long member, int length, double score) {
        long entry = arena.address(ref);
        long value = Entry.value(entry);
        int valueLength = Entry.valueLength(entry);
        long expireAt = Entry.expireAt(entry);
        int offset = (int) (bound.placeIn(SortedSetReader.first(entry), SortedSetReader.end(entry)) - value);
        int oldOffset = old == 0 ? valueLength : (int) (old - value);
        int oldSize = sizeOf(old);
        int size = PackedMembers.sizeFor(length, score);
        int newLength = valueLength + size - oldSize;
        if (newLength > valueLength) {
            ref = entries.write(table, ref, hash, 0, 0, Type.ZSET.code(), newLength, expireAt, valueLength);
            if (ref == 0) {
                return 0;
            }
            value = Entry.value(arena.address(ref));
        }
        if (old != 0) {
            Memory.copy(value + oldOffset + oldSize, value + oldOffset, (long) valueLength - oldOffset - oldSize);
            offset -= oldOffset < offset ? oldSize : 0;
        }
        Memory.copy(value + offset, value + offset + size, (long) valueLength - oldSize - offset);
        PackedMembers.write(value + offset, member, length, score);
        PackedMembers.finishValue(value, newLength, PackedMembers.compactCount(value) + (old == 0 ? 1L : 0L));
        return newLength < valueLength ? table.resize(ref, hash, newLength, expireAt, newLength) : ref;
    }

    /** Notes each place by its chunk's number and an offset, since those outlive the making of room. */
    private long putChunked(Table table, long ref, long old, long member, int length, double score) {
        int oldLeaf = old == 0 ? 0 : index.foundLeaf();
        long oldChunk = index.foundChunk();
        int oldOffset = (int) (old - Chunks.items(oldChunk));
        int oldSize = sizeOf(old);
        int size = PackedMembers.sizeFor(length, score);
        int hash = index.hash(member, length);
        int leaf = tree.leafFor(bound);
        long chunk = chunks.load(leaf);
        int offset = (int) (bound.placeIn(Chunks.items(chunk), Chunks.end(chunk)) - Chunks.items(chunk));

        long need = treeWriter.growth(chunk, leaf == oldLeaf ? size - oldSize : size)
                + (old == 0 ? index.growth(hash, size) : 0);
        if (need > 0) {
            if (!entries.makeRoom(table, ref, need, chunks.takeAppended())) {
                return 0;
            }
            ref = entries.pinned();
            chunks.open(table, arena.address(ref));
            chunk = chunks.get(leaf);
            oldChunk = old == 0 ? 0 : chunks.get(oldLeaf);
        }

        Head.resized(chunks.head(), old == 0 ? 1 : 0, (long) size - oldSize);
        if (old != 0) {
            Chunks.cut(oldChunk, Chunks.items(oldChunk) + oldOffset, oldSize);
            offset -= leaf == oldLeaf && oldOffset < offset ? oldSize : 0;
        }
        if (leaf != oldLeaf) {
            treeWriter.addCount(leaf, Chunks.parent(chunk), 1);
        }
        PackedMembers.write(chunks.insert(leaf, chunk, offset, size), member, length, score);
        boolean movedLeaf = old != 0 && leaf != oldLeaf;
        if (old == 0) {
            index.add(hash, leaf);
        } else if (movedLeaf) {
            treeWriter.addCount(oldLeaf, Chunks.parent(oldChunk), -1);
            index.move(hash, oldLeaf, leaf);
        }
        if (need > 0) {
            treeWriter.splitIfLarge(leaf);
        }
        if (movedLeaf) {
            treeWriter.shrinkIfSmall(oldLeaf);
        }
        return ref;
    }

    /** Removes elements from one on, up to a number or the leaf's end, and returns how many. */
    private int removeFromLeaf(int leaf, long chunk, long first, int atMost) {
        int count = 0;
        long at = first;
        for (; count < atMost && at < Chunks.end(chunk); at = PackedMembers.next(at), count++) {
            Head.resized(chunks.head(), -1, -PackedMembers.size(at));
            index.remove(index.hashOf(at), leaf);
        }
        Chunks.cut(chunk, first, (int) (at - first));
        treeWriter.addCount(leaf, Chunks.parent(chunk), -count);
        treeWriter.shrinkIfSmall(leaf);
        return count;
    }

    private void removeCompact(Table table, long ref, long hash, long first, int count) {
        long entry = arena.address(ref);
        long rest = PackedMembers.skip(first, count);
        int newLength = Entry.valueLength(entry) - (int) (rest - first);
        Memory.copy(rest, first, SortedSetReader.end(entry) - rest);
        PackedMembers.finishValue(Entry.value(entry), newLength, (long) SortedSetReader.count(entry) - count);
        table.resize(ref, hash, newLength, Entry.expireAt(entry), newLength);
    }

    /** Lets the cleaner keep up with the chunks that merges have moved. Returns the key's ref. */
    private long clean(Table table, long ref) {
        long appended = chunks.takeAppended();
        return appended > 0 && entries.makeRoom(table, ref, 0, appended) ? entries.pinned() : ref;
    }

    /** Turns a compact set into a chunked one, which is left open. Returns its ref, or 0 if there is no room. */
    private long convertToChunked(Table table, long ref, long hash) {
        long entry = arena.address(ref);
        int bytes = Entry.valueLength(entry) - PackedMembers.VALUE_HEADER;
        long cost = treeWriter.costToBuild(SortedSetReader.first(entry), SortedSetReader.end(entry));
        if (!entries.makeRoom(table, ref, cost + Head.BYTES - bytes, bytes)) {
            return 0;
        }
        entry = arena.address(entries.pinned());
        // The head takes the place of the elements, so they are set aside first.
        long elements = Memory.allocate(bytes);
        Memory.copy(SortedSetReader.first(entry), elements, bytes);
        long headRef = table.resize(entries.pinned(), hash, Head.BYTES, Entry.expireAt(entry), 0);
        long head = arena.address(headRef);
        table.changeKind(head, Entry.chunkedKind(Type.ZSET.code()));
        chunks.openNew(table, head);
        treeWriter.build(elements, elements + bytes);
        Memory.free(elements);
        return headRef;
    }

    private static int sizeOf(long elementOrNone) {
        return elementOrNone == 0 ? 0 : PackedMembers.size(elementOrNone);
    }
}
