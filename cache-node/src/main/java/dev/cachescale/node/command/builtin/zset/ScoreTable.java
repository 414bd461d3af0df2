package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import dev.cachescale.node.store.type.zset.PackedMembers;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Members and their scores for one command, outside the heap: a hash table that can be sorted in the end. It holds only
 * the members' addresses, so they must not move while it is used. It throws if the node has no buffer memory for it.
 */
final class ScoreTable implements AutoCloseable {
    /** A row is {@code address:8 length:4 hash:4 score:8}. */
    private static final int ROW = 24;

    private static final int LENGTH = 8;
    private static final int HASH = 12;
    private static final int SCORE = 16;
    private static final int FEWEST_SLOTS = 32;
    private static final long MULTIPLIER = 0x9E3779B97F4A7C15L;

    private final long seed = ThreadLocalRandom.current().nextLong();
    private final Buffer rows;

    /** For linear probing. Each slot has the offset at which a row ends, or 0. Sorting uses it as a second set of rows. */
    private final Buffer slots;

    ScoreTable(BufferBudget budget) {
        rows = new Buffer(budget);
        slots = new Buffer(budget);
    }

    int size() {
        return rows.length() / ROW;
    }

    /** Adds a member, or aggregates its score with the one that it has. Returns whether it is new. */
    boolean merge(long member, int length, double score, Aggregate aggregate) {
        if (size() >= slots.length() / Integer.BYTES / 2) {
            growSlots();
        }
        int hash = hash(member, length);
        long slot = find(member, length, hash);
        if (Memory.getInt(slot) != 0) {
            long row = rowIn(slot);
            score(row, aggregate.apply(score(row), score));
            return false;
        }
        Memory.putInt(append(member, length, score) + HASH, hash);
        Memory.putInt(slot, rows.length());
        return true;
    }

    /** Adds a member that is known to be new, to a table that is never searched. Returns its row. */
    long append(long member, int length, double score) {
        CommandException.unlessFits(rows, ROW);
        long row = rows.extend(ROW);
        Memory.putLong(row, member);
        Memory.putInt(row + LENGTH, length);
        score(row, score);
        return row;
    }

    /** The member's score, or NaN. */
    double get(long member, int length) {
        long slot = size() == 0 ? 0 : find(member, length, hash(member, length));
        return slot == 0 || Memory.getInt(slot) == 0 ? Double.NaN : score(rowIn(slot));
    }

    /** Shows the members by score and then by bytes, after a merge sort. The table can no longer be searched. */
    void forEachInOrder(MemberVisitor visitor) {
        int bytes = rows.length();
        resetSlots(bytes);
        long from = rows.address();
        long to = slots.address();
        for (long run = ROW; run < bytes; run *= 2) {
            for (long start = 0; start < bytes; start += 2 * run) {
                mergeRuns(
                        from + start,
                        from + Math.min(start + run, bytes),
                        from + Math.min(start + 2 * run, bytes),
                        to + start);
            }
            long sorted = to;
            to = from;
            from = sorted;
        }
        for (long row = from; row < from + bytes; row += ROW) {
            Progress.advance();
            visitor.visit(Memory.getLong(row), Memory.getInt(row + LENGTH), score(row));
        }
    }

    @Override
    public void close() {
        rows.close();
        slots.close();
    }

    private static void mergeRuns(long start, long middle, long end, long to) {
        long left = start;
        long right = middle;
        for (long at = to; left < middle || right < end; at += ROW) {
            Progress.advance();
            boolean takesLeft = right == end || (left < middle && precedes(left, right));
            Memory.copy(takesLeft ? left : right, at, ROW);
            left += takesLeft ? ROW : 0;
            right += takesLeft ? 0 : ROW;
        }
    }

    private static boolean precedes(long a, long b) {
        if (score(a) != score(b)) {
            return score(a) < score(b);
        }
        return PackedMembers.compare(
                        Memory.getLong(a), Memory.getInt(a + LENGTH), Memory.getLong(b), Memory.getInt(b + LENGTH))
                < 0;
    }

    /** The slot that names the member's row, or the free one where it belongs. */
    private long find(long member, int length, int hash) {
        int mask = slots.length() / Integer.BYTES - 1;
        for (int i = hash; ; i++) {
            long slot = slots.address() + (long) (i & mask) * Integer.BYTES;
            long row = rowIn(slot);
            if (Memory.getInt(slot) == 0
                    || (Memory.getInt(row + HASH) == hash
                            && Memory.getInt(row + LENGTH) == length
                            && Memory.equal(Memory.getLong(row), member, length))) {
                return slot;
            }
        }
    }

    private void growSlots() {
        resetSlots(Math.max(2 * slots.length(), FEWEST_SLOTS * Integer.BYTES));
        Memory.fill(slots.address(), slots.length(), 0);
        for (int offset = 0; offset < rows.length(); offset += ROW) {
            Progress.advance();
            long row = rows.address() + offset;
            Memory.putInt(
                    find(Memory.getLong(row), Memory.getInt(row + LENGTH), Memory.getInt(row + HASH)), offset + ROW);
        }
    }

    private void resetSlots(int bytes) {
        slots.close();
        CommandException.unlessFits(slots, bytes);
        slots.extend(bytes);
    }

    private long rowIn(long slot) {
        return rows.address() + Memory.getInt(slot) - ROW;
    }

    private int hash(long member, int length) {
        long hash = seed + length;
        for (int i = 0; i < length; i++) {
            hash = (hash ^ Memory.getByte(member + i)) * MULTIPLIER;
            hash ^= hash >>> Integer.SIZE;
        }
        return (int) hash;
    }

    private static double score(long row) {
        return Double.longBitsToDouble(Memory.getLong(row + SCORE));
    }

    private static void score(long row, double score) {
        Memory.putLong(row + SCORE, Double.doubleToRawLongBits(score));
    }
}
