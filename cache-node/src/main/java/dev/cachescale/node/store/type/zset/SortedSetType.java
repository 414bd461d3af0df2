package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;

/**
 * The writes to sorted sets. Those of commands are announced, and replayed ones are not. In a {@code DUMP} payload a member
 * is one item, and the next has the eight bytes of its score.
 */
public final class SortedSetType implements ValueType, AutoCloseable {
    private static final int KEPT_SCRATCH = 4096;

    private final Arena arena;
    private final KeyReader keyReader;
    private final KeyWriter keys;
    private final Chunks chunks;
    private final SortedSetReader reader;
    private final SortedSetWriter writer;
    private final ChunkedSortedSet chunked;

    /** Holds no more than two members, and only during a call. */
    private final Buffer scratch = new Buffer(new BufferBudget(Long.MAX_VALUE));

    private double lastScore;

    public SortedSetType(
            Arena arena,
            Hasher hasher,
            ScanCursors cursors,
            KeyReader keyReader,
            KeyWriter keys,
            EntryWriter entries,
            RecordWriter records,
            LazyFree lazyFree) {
        this.arena = arena;
        this.keyReader = keyReader;
        this.keys = keys;
        chunks = new Chunks(arena, hasher, entries);
        MemberIndex index = new MemberIndex(chunks, hasher);
        RankTree tree = new RankTree(chunks);
        TreeWriter treeWriter = new TreeWriter(chunks, index);
        reader = new SortedSetReader(chunks, index, tree, cursors);
        writer = new SortedSetWriter(arena, entries, chunks, index, tree, treeWriter);
        chunked = new ChunkedSortedSet(chunks, index, treeWriter, records, lazyFree);
    }

    public SortedSetReader reader() {
        return reader;
    }

    /** Gives a member a score as the {@link AddOptions} say, and makes the key if need be. */
    public AddResult add(Table table, long key, int keyLength, long member, int length, double score, int options) {
        long hash = keyReader.hash(key, keyLength);
        long ref = keyReader.findRef(table, hash, key, keyLength);
        if (ref != 0 && Entry.typeCode(arena.address(ref)) != Type.ZSET.code()) {
            return AddResult.WRONG_TYPE;
        }
        long old = ref == 0 ? 0 : reader.find(table, arena.address(ref), member, length);
        AddResult result = decide(old, score, options);
        if (result != AddResult.ADDED && result != AddResult.UPDATED) {
            return result;
        }
        long newRef = ref == 0
                ? writer.create(table, hash, key, keyLength, member, length, lastScore)
                : writer.put(table, ref, hash, old, member, length, lastScore);
        if (newRef == 0) {
            return AddResult.NO_ROOM;
        }
        long entry = arena.address(newRef);
        // Only a record needs the element, and finding it again would slow every write that has none.
        long element = table.sink() == null ? 0 : reader.find(table, entry, member, length);
        keys.written(
                table,
                entry,
                hash,
                ref != 0,
                RecordKind.SCORES,
                element,
                element == 0 ? 0 : PackedMembers.size(element));
        return result;
    }

    /** Whether so many members can be added. Beyond what it keeps, an {@link #add} may ask for room for several new chunks. */
    public boolean hasRoom(Table table, long bytes, int members) {
        return keys.hasRoom(table, bytes + 4L * Chunks.NEW_CHUNK, 2 * members);
    }

    /** The score that the last {@link #add} gave its member, or found it to have already. */
    public double lastScore() {
        return lastScore;
    }

    /** Removes a member of a key that is missing or a sorted set, and the key with its last. Returns whether it was there. */
    public boolean remove(Table table, long key, int keyLength, long member, int length) {
        long hash = keyReader.hash(key, keyLength);
        long ref = keyReader.findRef(table, hash, key, keyLength);
        long element = ref == 0 ? 0 : reader.find(table, sortedSet(ref), member, length);
        if (element == 0) {
            return false;
        }
        if (SortedSetReader.count(arena.address(ref)) == 1) {
            table.delete(ref, hash, KeyEvent.DELETED);
        } else {
            writer.remove(table, ref, hash, element);
            table.changes.keyChanged(
                    table, KeyEvent.WRITTEN, hash, key, keyLength, RecordKind.REMOVE_FIELD, member, length);
        }
        return true;
    }

    /** Removes a run of one or more ranks from a sorted set, and the key with its last member. It takes one record. */
    public void removeRange(Table table, long key, int keyLength, int firstRank, int count) {
        long hash = keyReader.hash(key, keyLength);
        long ref = table.keys.find(hash, key, keyLength);
        long entry = sortedSet(ref);
        if (count == SortedSetReader.count(entry)) {
            table.delete(ref, hash, KeyEvent.DELETED);
            return;
        }
        if (table.sink() != null) {
            copyElement(table, entry, firstRank);
            if (count > 1) {
                copyElement(table, entry, firstRank + count - 1);
            }
        }
        writer.removeRange(table, ref, hash, firstRank, count);
        table.changes.keyChanged(
                table,
                KeyEvent.WRITTEN,
                hash,
                key,
                keyLength,
                RecordKind.REMOVE_SCORES,
                scratch.address(),
                scratch.length());
        scratch.clear(KEPT_SCRATCH);
    }

    @Override
    public Form formOf(long address, int length) {
        int bytes = length - PackedMembers.VALUE_HEADER;
        int count = PackedMembers.check(address + PackedMembers.VALUE_HEADER, address + length, true);
        if (count <= 0) {
            return Form.INVALID;
        }
        int stated = PackedMembers.compactCount(address);
        return stated == 0
                ? Form.CHUNKED
                : stated == count && PackedMembers.isCompact(count, bytes) ? Form.COMPACT : Form.INVALID;
    }

    @Override
    public ChunkedForm chunkedForm() {
        return chunked;
    }

    @Override
    public Outcome replay(Table table, RecordKind kind, long record, long ref, long hash) {
        long body = RecordLayout.body(record);
        int length = RecordLayout.bodyLength(record);
        if (kind == RecordKind.SCORES) {
            return PackedMembers.check(body, body + length, false) > 0
                    ? replayScores(table, record, ref, hash)
                    : Outcome.MALFORMED;
        }
        if (kind == RecordKind.REMOVE_SCORES) {
            return replayRemoval(table, body, body + length, ref, hash);
        }
        if (kind != RecordKind.REMOVE_FIELD) {
            return Outcome.CONFLICT;
        }
        int rank = reader.rank(table, arena.address(ref), body, length);
        removeSilently(table, ref, hash, rank, rank < 0 ? 0 : 1);
        return Outcome.APPLIED;
    }

    @Override
    public void forEachItem(Table table, long entry, DumpItems.Visitor visitor) {
        long score = scratch.reserve(Double.BYTES);
        for (MemberCursor members = reader.range(table, entry, 0, SortedSetReader.count(entry), false);
                members.next(); ) {
            visitor.visit(members.address(), members.length());
            Memory.putLong(score, Double.doubleToRawLongBits(members.score()));
            visitor.visit(score, Double.BYTES);
        }
    }

    /** Checks the items and asks for room first, so that a refusal leaves the old value. */
    @Override
    public int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt) {
        for (long member = items.start(); member < items.end(); member = DumpItems.next(DumpItems.next(member))) {
            long score = DumpItems.next(member);
            if (score == items.end() || DumpItems.length(score) != Double.BYTES || Double.isNaN(scoreIn(score))) {
                return MALFORMED;
            }
        }
        if (!hasRoom(table, keyLength + items.end() - items.start(), items.count() / 2)) {
            return NO_ROOM;
        }
        keys.delete(table, key, keyLength);
        for (long member = items.start(); member < items.end(); member = DumpItems.next(DumpItems.next(member))) {
            Progress.advance();
            double score = scoreIn(DumpItems.next(member));
            if (add(table, key, keyLength, DumpItems.address(member), DumpItems.length(member), score, AddOptions.NONE)
                    == AddResult.NO_ROOM) {
                keys.delete(table, key, keyLength);
                return NO_ROOM;
            }
        }
        return keys.expire(table, key, keyLength, expireAt) ? STORED : NO_ROOM;
    }

    @Override
    public void close() {
        chunks.close();
        scratch.close();
    }

    /** Says what is to happen to a member whose element is this one or 0, and sets {@link #lastScore}. */
    private AddResult decide(long old, double score, int options) {
        lastScore = score;
        if (old == 0) {
            return AddOptions.has(options, AddOptions.ONLY_EXISTING) ? AddResult.SKIPPED : AddResult.ADDED;
        }
        if (AddOptions.has(options, AddOptions.ONLY_NEW)) {
            return AddResult.SKIPPED;
        }
        double before = PackedMembers.score(old);
        if (AddOptions.has(options, AddOptions.INCREMENT)) {
            lastScore += before;
        }
        if (Double.isNaN(lastScore)) {
            return AddResult.NOT_A_NUMBER;
        }
        if ((AddOptions.has(options, AddOptions.ONLY_HIGHER) && lastScore <= before)
                || (AddOptions.has(options, AddOptions.ONLY_LOWER) && lastScore >= before)) {
            return AddResult.SKIPPED;
        }
        return lastScore == before ? AddResult.UNCHANGED : AddResult.UPDATED;
    }

    private Outcome replayScores(Table table, long record, long ref, long hash) {
        long end = RecordLayout.body(record) + RecordLayout.bodyLength(record);
        for (long at = RecordLayout.body(record); at < end; at = PackedMembers.next(at)) {
            long member = PackedMembers.member(at);
            int length = PackedMembers.length(at);
            double score = PackedMembers.score(at);
            if (ref == 0) {
                ref = writer.create(
                        table, hash, RecordLayout.key(record), RecordLayout.keyLength(record), member, length, score);
            } else {
                long old = reader.find(table, arena.address(ref), member, length);
                if (old == 0 || PackedMembers.score(old) != score) {
                    ref = writer.put(table, ref, hash, old, member, length, score);
                }
            }
            if (ref == 0) {
                return Outcome.OUT_OF_MEMORY;
            }
        }
        return Outcome.APPLIED;
    }

    private Outcome replayRemoval(Table table, long first, long end, long ref, long hash) {
        int bounds = PackedMembers.check(first, end, true);
        if (bounds != 1 && bounds != 2) {
            return Outcome.MALFORMED;
        }
        int from = reader.countBelowElement(table, arena.address(ref), first, false);
        int to = reader.countBelowElement(table, arena.address(ref), PackedMembers.skip(first, bounds - 1), true);
        removeSilently(table, ref, hash, from, to - from);
        return Outcome.APPLIED;
    }

    private void removeSilently(Table table, long ref, long hash, int firstRank, int count) {
        if (count == SortedSetReader.count(arena.address(ref))) {
            table.remove(ref, Index.position(hash));
        } else if (count > 0) {
            writer.removeRange(table, ref, hash, firstRank, count);
        }
    }

    private void copyElement(Table table, long entry, int rank) {
        long element = reader.elementAt(table, entry, rank);
        scratch.put(element, PackedMembers.size(element));
    }

    private long sortedSet(long ref) {
        if (ref == 0 || Type.of(arena.address(ref)) != Type.ZSET) {
            throw new IllegalArgumentException("the key does not hold a sorted set");
        }
        return arena.address(ref);
    }

    private static double scoreIn(long item) {
        return Double.longBitsToDouble(Memory.getLong(DumpItems.address(item)));
    }
}
