package dev.cachescale.node.store.type.zset;

/**
 * Searches the elements of the open set, which are kept in order in a B+ tree that counts them.
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>a <em>node</em> is a chunk with a positive number, and knows its parent;
 *   <li>a <em>leaf</em> has an odd number, and its items are {@link PackedMembers}. It is never empty;
 *   <li>an <em>inner</em> node has an even number, and its items are {@linkplain Branch branches};
 *   <li>an element's <em>rank</em> is the number of elements before it.
 * </ul>
 *
 * <p>A branch has a score but no member, so inner nodes stay small however long the members are. Where scores tie, a search
 * looks at the first element below the branch. Parent links let a rank or a removal start at the leaf that the {@link
 * MemberIndex} names, and compare nothing. {@link TreeWriter} changes the tree.
 */
final class RankTree {
    private final Chunks chunks;
    private int indexInLeaf;

    RankTree(Chunks chunks) {
        this.chunks = chunks;
    }

    static boolean isLeaf(int number) {
        return (number & 1) != 0;
    }

    /** The leaf in which a bound lies, or at whose end. */
    int leafFor(Bound bound) {
        int number = Head.root(chunks.head());
        while (!isLeaf(number)) {
            long node = chunks.load(number);
            int low = 0;
            int high = Chunks.used(node) / Branch.BYTES - 1;
            while (low < high) {
                int middle = (low + high + 1) >>> 1;
                if (startsBefore(branch(node, middle), bound)) {
                    low = middle;
                } else {
                    high = middle - 1;
                }
            }
            number = Branch.child(branch(node, low));
        }
        return number;
    }

    /** The leaf that has the element of a rank. {@link #indexInLeaf} then says which of its elements that is. */
    int leafAt(int rank) {
        assert rank >= 0 && rank < Head.count(chunks.head()) : rank;
        int number = Head.root(chunks.head());
        int left = rank;
        while (!isLeaf(number)) {
            long branch = Chunks.items(chunks.get(number));
            for (; left >= Branch.count(branch); branch += Branch.BYTES) {
                left -= Branch.count(branch);
            }
            number = Branch.child(branch);
        }
        indexInLeaf = left;
        return number;
    }

    int indexInLeaf() {
        return indexInLeaf;
    }

    /** The number of elements before an address in a leaf. */
    int rank(int leaf, long chunk, long at) {
        int rank = PackedMembers.count(Chunks.items(chunk), at);
        for (int child = leaf, parent = Chunks.parent(chunk); parent != 0; ) {
            long node = chunks.get(parent);
            for (long branch = Chunks.items(node); Branch.child(branch) != child; branch += Branch.BYTES) {
                rank += Branch.count(branch);
            }
            child = parent;
            parent = Chunks.parent(node);
        }
        return rank;
    }

    private boolean startsBefore(long branch, Bound bound) {
        double score = Branch.score(branch);
        if (!bound.needsMember(score)) {
            return bound.isAfterScore(score);
        }
        int number = Branch.child(branch);
        while (!isLeaf(number)) {
            number = Branch.child(Chunks.items(chunks.get(number)));
        }
        return bound.isAfter(Chunks.items(chunks.get(number)));
    }

    private static long branch(long node, int index) {
        return Chunks.items(node) + (long) index * Branch.BYTES;
    }
}
