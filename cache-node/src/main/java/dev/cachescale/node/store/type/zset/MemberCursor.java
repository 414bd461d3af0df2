package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Goes through a run of ranks of a sorted set, and allocates nothing. A store has one cursor, so asking for another range
 * ends this one, as does a write. The addresses that it gives stay valid until the next write.
 */
public final class MemberCursor {
    private final Chunks chunks;
    private final RankTree tree;

    /** Elements can be read only forwards, so a cursor that goes backwards lists those of its leaf first. */
    private long[] listed = new long[128];

    private int listedCount;
    private @Nullable Table table;
    private long entry;
    private boolean reverse;
    private int left;
    private int nextRank;
    private long nextElement;
    private long end;
    private long element;

    MemberCursor(Chunks chunks, RankTree tree) {
        this.chunks = chunks;
        this.tree = tree;
    }

    /** Moves to the next member, and returns whether there is one. */
    public boolean next() {
        if (left == 0) {
            return false;
        }
        left--;
        if (reverse ? listedCount == 0 : nextElement == end) {
            seek();
        }
        if (reverse) {
            element = listed[--listedCount];
            nextRank--;
        } else {
            element = nextElement;
            nextElement = PackedMembers.next(element);
            nextRank++;
        }
        return true;
    }

    public long address() {
        return PackedMembers.member(element);
    }

    public int length() {
        return PackedMembers.length(element);
    }

    public double score() {
        return PackedMembers.score(element);
    }

    /** Shows the members that are left. */
    public void forEach(MemberVisitor visitor) {
        while (next()) {
            visitor.visit(address(), length(), score());
        }
    }

    long element() {
        return element;
    }

    MemberCursor start(Table table, long entry, int firstRank, int count, boolean reverse) {
        this.table = table;
        this.entry = entry;
        this.reverse = reverse;
        left = count;
        nextRank = reverse ? firstRank + count - 1 : firstRank;
        listedCount = 0;
        nextElement = 0;
        end = 0;
        return this;
    }

    private void seek() {
        Progress.advance();
        long first;
        int index;
        if (Entry.isChunked(entry)) {
            chunks.open(Objects.requireNonNull(table), entry);
            long leaf = chunks.get(tree.leafAt(nextRank));
            first = Chunks.items(leaf);
            end = Chunks.end(leaf);
            index = tree.indexInLeaf();
        } else {
            first = SortedSetReader.first(entry);
            end = SortedSetReader.end(entry);
            index = nextRank;
        }
        if (!reverse) {
            nextElement = PackedMembers.skip(first, index);
            return;
        }
        if (index >= listed.length) {
            listed = new long[2 * index];
        }
        for (long at = first; listedCount <= index; at = PackedMembers.next(at)) {
            listed[listedCount++] = at;
        }
    }
}
