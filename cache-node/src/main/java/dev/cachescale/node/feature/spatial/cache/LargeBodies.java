package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.Memory;
import java.util.HashMap;
import java.util.Map;

/**
 * Keeps one instance of each large object, however many tiles it reaches into. Bodies are told apart by their bytes, so
 * an old and a new version of one row never mix. Any thread may call it.
 */
final class LargeBodies {
    /** Before each body: its hash (8), its length (4) and how many items hold it (4). */
    private static final int HEADER = 16;

    private static final long MIX = 0x9e3779b97f4a7c15L;

    private final Map<Long, Long> byHash = new HashMap<>();
    private volatile long bytes;
    private volatile int count;

    /** Returns the address of an equal body, with one more holder. */
    long intern(long from, int length) {
        long hash = length;
        for (int i = 0; i + Long.BYTES <= length; i += Long.BYTES) {
            hash = Long.rotateLeft(hash ^ Memory.getLong(from + i), 29) * MIX;
        }
        synchronized (this) {
            Long known = byHash.get(hash);
            if (known != null && Memory.getInt(known - 8) == length && Memory.equal(known, from, length)) {
                hold(known);
                return known;
            }
            long body = Memory.allocate((long) HEADER + length) + HEADER;
            Memory.putLong(body - HEADER, hash);
            Memory.putInt(body - 8, length);
            Memory.putInt(body - 4, 1);
            Memory.copy(from, body, length);
            byHash.put(hash, body);
            bytes += HEADER + length;
            count++;
            return body;
        }
    }

    synchronized void hold(long body) {
        Memory.putInt(body - 4, Memory.getInt(body - 4) + 1);
    }

    /** Lets go of the large bodies of the items between two addresses. */
    void releaseAll(long first, long end) {
        for (long item = first; item < end; item += Item.length(item)) {
            if (Item.isLarge(item)) {
                release(Item.body(item));
            }
        }
    }

    long bytes() {
        return bytes;
    }

    int count() {
        return count;
    }

    private synchronized void release(long body) {
        int holders = Memory.getInt(body - 4) - 1;
        Memory.putInt(body - 4, holders);
        if (holders == 0) {
            byHash.remove(Memory.getLong(body - HEADER), body);
            bytes -= HEADER + Memory.getInt(body - 8);
            count--;
            Memory.free(body - HEADER);
        }
    }
}
