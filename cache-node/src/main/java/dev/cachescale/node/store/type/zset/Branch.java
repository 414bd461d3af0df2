package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;

/**
 * An item of an inner node of the {@link RankTree}, known by its address: {@code child:4 count:4 score:8}. The count is that
 * of all elements below the child. No element below the child has a lower score, and none below the branches before it a
 * higher one. The score of a node's first branch means nothing.
 */
final class Branch {
    static final int BYTES = 16;

    private static final int COUNT = 4;
    private static final int SCORE = 8;

    private Branch() {}

    static void write(long branch, int child, int count, double score) {
        Memory.putInt(branch, child);
        Memory.putInt(branch + COUNT, count);
        score(branch, score);
    }

    static int child(long branch) {
        return Memory.getInt(branch);
    }

    static int count(long branch) {
        return Memory.getInt(branch + COUNT);
    }

    static void addCount(long branch, int elements) {
        Memory.putInt(branch + COUNT, count(branch) + elements);
    }

    static double score(long branch) {
        return Double.longBitsToDouble(Memory.getLong(branch + SCORE));
    }

    static void score(long branch, double score) {
        Memory.putLong(branch + SCORE, Double.doubleToRawLongBits(score));
    }

    /** The branch of an inner node that leads to a child. */
    static long to(long node, int child) {
        for (long branch = Chunks.items(node), end = Chunks.end(node); branch < end; branch += BYTES) {
            if (child(branch) == child) {
                return branch;
            }
        }
        throw new IllegalStateException("a node of a sorted set is missing from its parent");
    }
}
