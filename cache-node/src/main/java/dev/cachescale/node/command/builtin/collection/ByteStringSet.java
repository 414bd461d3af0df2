package dev.cachescale.node.command.builtin.collection;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.CommandException;
import java.util.concurrent.ThreadLocalRandom;

/**
 * An off-heap hash set of byte strings. It holds only their addresses, so the strings must not move while it is used.
 */
final class ByteStringSet implements AutoCloseable {
    /** A bucket holds an address, a length and a hash. */
    private static final int BUCKET_BYTES = 16;

    private static final int FEWEST_BUCKETS = 16;
    private static final long MULTIPLIER = 0x9E3779B97F4A7C15L;

    private final long seed = ThreadLocalRandom.current().nextLong();
    private final Buffer table;
    private int size;

    ByteStringSet(BufferBudget budget) {
        table = new Buffer(budget);
    }

    int size() {
        return size;
    }

    /** Returns whether the string is new. Throws if the node has no buffer memory for a larger table. */
    boolean add(long address, int length) {
        if (size >= table.length() / BUCKET_BYTES / 4 * 3) {
            grow();
        }
        int hash = hash(address, length);
        long bucket = find(address, length, hash);
        if (Memory.getLong(bucket) != 0) {
            return false;
        }
        Memory.putLong(bucket, address);
        Memory.putInt(bucket + 8, length);
        Memory.putInt(bucket + 12, hash);
        size++;
        return true;
    }

    boolean contains(long address, int length) {
        return size > 0 && Memory.getLong(find(address, length, hash(address, length))) != 0;
    }

    @Override
    public void close() {
        table.close();
    }

    /** The bucket that holds the string, or the free one where it belongs. */
    private long find(long address, int length, int hash) {
        int mask = table.length() / BUCKET_BYTES - 1;
        for (int i = hash; ; i++) {
            long bucket = table.address() + (long) (i & mask) * BUCKET_BYTES;
            long held = Memory.getLong(bucket);
            if (held == 0
                    || (Memory.getInt(bucket + 12) == hash
                            && Memory.getInt(bucket + 8) == length
                            && Memory.equal(held, address, length))) {
                return bucket;
            }
        }
    }

    private void grow() {
        long bytes = Math.max(2L * table.length(), FEWEST_BUCKETS * BUCKET_BYTES);
        CommandException.unlessFits(table, bytes);
        try (Buffer old = new Buffer(table.budget())) {
            old.swap(table);
            Memory.fill(table.extend((int) bytes), bytes, 0);
            for (long bucket = old.address(); bucket < old.address() + old.length(); bucket += BUCKET_BYTES) {
                long held = Memory.getLong(bucket);
                if (held != 0) {
                    Memory.copy(
                            bucket, find(held, Memory.getInt(bucket + 8), Memory.getInt(bucket + 12)), BUCKET_BYTES);
                }
            }
        }
    }

    private int hash(long address, int length) {
        long hash = seed;
        for (int i = 0; i < length; i++) {
            hash = (hash ^ Memory.getByte(address + i)) * MULTIPLIER;
            hash ^= hash >>> 32;
        }
        return (int) hash;
    }
}
