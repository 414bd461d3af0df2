package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.runtime.Progress;

/**
 * Changes the {@link RankTree} of the open set, and keeps the {@link MemberIndex} right for the elements that it moves
 * between leaves. A node is split once it has outgrown its size, and merged with a neighbour once both are small.
 */
final class TreeWriter {
    private static final int LEAF_BYTES = 768;
    private static final int INNER_BYTES = 64 * Branch.BYTES;
    private static final int LAST_SERIAL = Integer.MAX_VALUE >> 1;

    /** Bounds what a leaf takes in the table's index and in its parent, with its share of the inner nodes' overhead. */
    private static final int LEAF_OVERHEAD = 48;

    private final Chunks chunks;
    private final MemberIndex index;

    TreeWriter(Chunks chunks, MemberIndex index) {
        this.chunks = chunks;
        this.index = index;
    }

    /** No less than the memory that it takes to insert an element into a leaf, and to {@link #splitIfLarge} then. */
    long growth(long leaf, int size) {
        long need = chunks.growth(leaf, size);
        int bytes = Chunks.used(leaf) + size;
        if (bytes > LEAF_BYTES) {
            need += Chunks.NEW_CHUNK + chunks.cost(bytes) - bytes;
            int parent = Chunks.parent(leaf);
            for (;
                    parent != 0 && Chunks.used(chunks.get(parent)) >= INNER_BYTES;
                    parent = Chunks.parent(chunks.get(parent))) {
                need += Chunks.NEW_CHUNK;
            }
            need += parent == 0 ? Chunks.NEW_CHUNK : chunks.growth(chunks.get(parent), Branch.BYTES);
        }
        return need;
    }

    /** Counts elements that a node has gained, or lost, in all the nodes above it. */
    void addCount(int number, int parent, int elements) {
        for (int child = number, above = parent; above != 0; ) {
            long node = chunks.get(above);
            Branch.addCount(Branch.to(node, child), elements);
            child = above;
            above = Chunks.parent(node);
        }
    }

    void splitIfLarge(int number) {
        long chunk = chunks.get(number);
        if (Chunks.used(chunk) <= limit(number)) {
            return;
        }
        boolean leaf = RankTree.isLeaf(number);
        long at = leaf
                ? middle(chunk)
                : Chunks.items(chunk) + (long) (Chunks.used(chunk) / Branch.BYTES / 2) * Branch.BYTES;
        if (at == Chunks.end(chunk)) {
            return;
        }
        int parent = Chunks.parent(chunk) == 0 ? addRoot(number, chunk) : Chunks.parent(chunk);
        int rightNumber = newNumber(leaf);
        long right = chunks.create(rightNumber, at, (int) (Chunks.end(chunk) - at));
        Chunks.parent(right, parent);
        Chunks.used(chunk, (int) (at - Chunks.items(chunk)));
        chunks.trim(number, chunk);
        int moved = reassign(right, number, rightNumber);

        long node = chunks.get(parent);
        long branch = Branch.to(node, number);
        Branch.addCount(branch, -moved);
        long added = chunks.insert(parent, node, (int) (branch - Chunks.items(node)) + Branch.BYTES, Branch.BYTES);
        Branch.write(added, rightNumber, moved, firstScore(rightNumber, right));
        splitIfLarge(parent);
    }

    /** Removes, merges or trims a node that has lost items. It needs no room. The set must not be empty. */
    void shrinkIfSmall(int number) {
        long chunk = chunks.get(number);
        int parent = Chunks.parent(chunk);
        if (parent == 0 && !RankTree.isLeaf(number) && Chunks.used(chunk) == Branch.BYTES) {
            int child = Branch.child(Chunks.items(chunk));
            chunks.discard(number);
            Chunks.parent(chunks.get(child), 0);
            Head.root(chunks.head(), child);
            shrinkIfSmall(child);
        } else if (parent != 0
                && Chunks.used(chunk) < limit(number) / 4
                && removeOrMerge(number, chunk, chunks.get(parent))) {
            shrinkIfSmall(parent);
        } else {
            chunks.trim(number, chunk);
        }
    }

    /** No less than the memory that {@link #build} takes. */
    long costToBuild(long from, long end) {
        long cost = 2L * Chunks.NEW_CHUNK;
        long count = 0;
        for (long at = from, next; at < end; at = next) {
            Progress.advance();
            next = leafEnd(at, end);
            cost += chunks.cost((int) (next - at)) + LEAF_OVERHEAD;
            count += PackedMembers.count(at, next);
        }
        long buckets = MemberIndex.bucketsFor(count, end - from);
        return cost + count * MemberIndex.SLOT + buckets * (chunks.cost(0) + LEAF_OVERHEAD);
    }

    /** Gives a set without chunks these ordered elements. Each chunk is written once, so the log gets no gaps. */
    void build(long from, long end) {
        long head = chunks.head();
        Head.resized(head, PackedMembers.count(from, end), end - from);
        index.prepare(from, end);
        int first = 0;
        int last = 0;
        for (long at = from; at < end; ) {
            Progress.advance();
            long next = leafEnd(at, end);
            last = newNumber(true);
            first = first == 0 ? last : first;
            chunks.create(last, at, (int) (next - at));
            for (; at < next; at = PackedMembers.next(at)) {
                index.add(index.hashOf(at), last);
            }
        }
        // The nodes of one level were numbered in a row, two apart.
        while (first != last) {
            int lastChild = last;
            int child = first;
            for (first = 0; child <= lastChild; child += 2 * (INNER_BYTES / Branch.BYTES)) {
                last = addParent(child, Math.min((lastChild - child) / 2 + 1, INNER_BYTES / Branch.BYTES));
                first = first == 0 ? last : first;
            }
        }
        Head.root(head, last);
    }

    private int addParent(int firstChild, int children) {
        int number = newNumber(false);
        long node = chunks.create(number, children * Branch.BYTES);
        Chunks.used(node, children * Branch.BYTES);
        for (int i = 0; i < children; i++) {
            int child = firstChild + 2 * i;
            long chunk = chunks.get(child);
            Chunks.parent(chunk, number);
            Branch.write(
                    Chunks.items(node) + (long) i * Branch.BYTES, child, count(child, chunk), firstScore(child, chunk));
        }
        return number;
    }

    private int addRoot(int child, long chunk) {
        int root = addParent(child, 1);
        assert Chunks.parent(chunk) == root && count(child, chunk) == Head.count(chunks.head());
        Head.root(chunks.head(), root);
        return root;
    }

    /** Returns whether the parent has lost a branch. */
    private boolean removeOrMerge(int number, long chunk, long parent) {
        long branch = Branch.to(parent, number);
        if (Chunks.used(chunk) == 0) {
            chunks.discard(number);
            Chunks.cut(parent, branch, Branch.BYTES);
            return true;
        }
        return (branch > Chunks.items(parent) && merge(parent, branch - Branch.BYTES))
                || (branch + Branch.BYTES < Chunks.end(parent) && merge(parent, branch));
    }

    /** Merges the child of the next branch into that of this one, unless the result would soon be split again. */
    private boolean merge(long parent, long branch) {
        long nextBranch = branch + Branch.BYTES;
        int left = Branch.child(branch);
        int right = Branch.child(nextBranch);
        long chunk = chunks.get(right);
        if ((long) Chunks.used(chunks.get(left)) + Chunks.used(chunk) > limit(left) * 3L / 4) {
            return false;
        }
        if (!RankTree.isLeaf(right)) {
            Branch.score(Chunks.items(chunk), Branch.score(nextBranch));
        }
        Branch.addCount(branch, reassign(chunk, right, left));
        chunks.merge(right, left);
        Chunks.cut(parent, nextBranch, Branch.BYTES);
        return true;
    }

    /** Tells the index, or the children, that a chunk's items belong to another node. Returns how many elements they hold. */
    private int reassign(long chunk, int from, int to) {
        if (RankTree.isLeaf(to)) {
            for (long at = Chunks.items(chunk); at < Chunks.end(chunk); at = PackedMembers.next(at)) {
                index.move(index.hashOf(at), from, to);
            }
        } else {
            for (long branch = Chunks.items(chunk); branch < Chunks.end(chunk); branch += Branch.BYTES) {
                Chunks.parent(chunks.get(Branch.child(branch)), to);
            }
        }
        return count(to, chunk);
    }

    /** A number that no node of the set has. A set that serves as a queue goes through all numbers in time. */
    private int newNumber(boolean leaf) {
        while (true) {
            int serial = Head.serial(chunks.head()) % LAST_SERIAL + 1;
            Head.serial(chunks.head(), serial);
            int number = serial << 1 | (leaf ? 1 : 0);
            if (!chunks.exists(number)) {
                return number;
            }
        }
    }

    private static int count(int number, long chunk) {
        if (RankTree.isLeaf(number)) {
            return PackedMembers.count(Chunks.items(chunk), Chunks.end(chunk));
        }
        int count = 0;
        for (long branch = Chunks.items(chunk); branch < Chunks.end(chunk); branch += Branch.BYTES) {
            count += Branch.count(branch);
        }
        return count;
    }

    private static double firstScore(int number, long chunk) {
        long first = Chunks.items(chunk);
        return RankTree.isLeaf(number) ? PackedMembers.score(first) : Branch.score(first);
    }

    /** The start of the element that is nearest to the middle of a leaf, but not its first; its end if it has only one. */
    private static long middle(long leaf) {
        long middle = Chunks.items(leaf) + Chunks.used(leaf) / 2;
        long at = PackedMembers.next(Chunks.items(leaf));
        while (at < middle && PackedMembers.next(at) - middle < middle - at) {
            at = PackedMembers.next(at);
        }
        return at;
    }

    /** The end of as many elements as fit a leaf, and of one at least. */
    private static long leafEnd(long from, long end) {
        long at = PackedMembers.next(from);
        while (at < end && PackedMembers.next(at) - from <= LEAF_BYTES) {
            at = PackedMembers.next(at);
        }
        return at;
    }

    private static int limit(int number) {
        return RankTree.isLeaf(number) ? LEAF_BYTES : INNER_BYTES;
    }
}
