package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import java.util.function.LongConsumer;

/** Reads a sorted set, compact or chunked. */
public final class SortedSetReader {
    private final Chunks chunks;
    private final MemberIndex index;
    private final RankTree tree;
    private final ScanCursors cursors;
    private final MemberCursor cursor;
    private final Bound bound = new Bound();

    SortedSetReader(Chunks chunks, MemberIndex index, RankTree tree, ScanCursors cursors) {
        this.chunks = chunks;
        this.index = index;
        this.tree = tree;
        this.cursors = cursors;
        cursor = new MemberCursor(chunks, tree);
    }

    public static int count(long entry) {
        return Entry.isChunked(entry) ? Head.count(entry) : PackedMembers.compactCount(Entry.value(entry));
    }

    /** The first element of a compact set. */
    static long first(long entry) {
        return Entry.value(entry) + PackedMembers.VALUE_HEADER;
    }

    /** The address past the last element of a compact set. */
    static long end(long entry) {
        return entry + Entry.size(entry);
    }

    /** The member's score, or NaN. */
    public double score(Table table, long entry, long member, int length) {
        long element = find(table, entry, member, length);
        return element == 0 ? Double.NaN : PackedMembers.score(element);
    }

    /** The member's rank, or -1. */
    public int rank(Table table, long entry, long member, int length) {
        long element = find(table, entry, member, length);
        if (element == 0) {
            return -1;
        }
        return Entry.isChunked(entry)
                ? tree.rank(index.foundLeaf(), index.foundChunk(), element)
                : PackedMembers.count(first(entry), element);
    }

    public int countBelowScore(Table table, long entry, double score, boolean orEqual) {
        return countBefore(table, entry, bound.ofScore(score, orEqual));
    }

    public int countBelowMember(Table table, long entry, long member, int length, boolean orEqual) {
        return countBefore(table, entry, bound.ofMember(member, length, orEqual));
    }

    public MemberCursor range(Table table, long entry, int firstRank, int count, boolean reverse) {
        assert count == 0 || (firstRank >= 0 && count > 0 && count <= count(entry) - firstRank);
        return cursor.start(table, entry, firstRank, count, reverse);
    }

    /** Shows whole buckets until it has shown about {@code count} members, and returns the next cursor. */
    public long scan(Table table, long entry, long from, int count, MemberVisitor visitor) {
        int[] shown = {0};
        LongConsumer show = element -> {
            shown[0]++;
            visitor.visit(PackedMembers.member(element), PackedMembers.length(element), PackedMembers.score(element));
        };
        if (!Entry.isChunked(entry)) {
            for (long at = first(entry); at < end(entry); at = PackedMembers.next(at)) {
                show.accept(at);
            }
            return 0;
        }
        chunks.open(table, entry);
        int position = cursors.position(from, Index.POSITIONS);
        int buckets = 0;
        do {
            Progress.advance();
            position = index.visit(position, show);
        } while (Math.max(shown[0], ++buckets) < count && position < Index.POSITIONS);
        return cursors.cursor(position, Index.POSITIONS);
    }

    /** The member's element, or 0. A chunked set is then open, and its index says where the element was found. */
    long find(Table table, long entry, long member, int length) {
        if (!Entry.isChunked(entry)) {
            return PackedMembers.find(first(entry), end(entry), member, length);
        }
        chunks.open(table, entry);
        return index.find(index.hash(member, length), member, length);
    }

    long elementAt(Table table, long entry, int rank) {
        range(table, entry, rank, 1, false).next();
        return cursor.element();
    }

    /** The number of the set's elements that come before one from elsewhere. */
    int countBelowElement(Table table, long entry, long element, boolean orEqual) {
        double score = PackedMembers.score(element);
        return countBefore(
                table, entry, bound.of(score, PackedMembers.member(element), PackedMembers.length(element), orEqual));
    }

    private int countBefore(Table table, long entry, Bound place) {
        if (!Entry.isChunked(entry)) {
            return PackedMembers.count(first(entry), place.placeIn(first(entry), end(entry)));
        }
        chunks.open(table, entry);
        int leaf = tree.leafFor(place);
        long chunk = chunks.load(leaf);
        return tree.rank(leaf, chunk, place.placeIn(Chunks.items(chunk), Chunks.end(chunk)));
    }
}
