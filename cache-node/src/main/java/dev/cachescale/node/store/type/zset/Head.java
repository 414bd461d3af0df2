package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Entry;

/** The value of a chunked sorted set's own entry: {@code id:8 bytes:8 footprint:8 count:4 root:4 buckets:4 serial:4}. */
final class Head {
    static final int BYTES = 40;

    private static final int ELEMENT_BYTES = 8;
    private static final int FOOTPRINT = 16;
    private static final int COUNT = 24;
    private static final int ROOT = 28;
    private static final int BUCKETS = 32;
    private static final int SERIAL = 36;

    private Head() {}

    /** The id in the keys of the set's chunks. */
    static long id(long head) {
        assert Entry.isChunked(head) && Entry.valueLength(head) == BYTES;
        return Memory.getLong(Entry.value(head));
    }

    /** Makes it the head of a set that has no chunks yet. */
    static void start(long head, long id) {
        Memory.fill(Entry.value(head), BYTES, 0);
        Memory.putLong(Entry.value(head), id);
    }

    static int count(long head) {
        return Memory.getInt(Entry.value(head) + COUNT);
    }

    /** The size of all the set's elements. */
    static long bytes(long head) {
        return Memory.getLong(Entry.value(head) + ELEMENT_BYTES);
    }

    static void resized(long head, int count, long bytes) {
        Memory.putInt(Entry.value(head) + COUNT, count(head) + count);
        Memory.putLong(Entry.value(head) + ELEMENT_BYTES, bytes(head) + bytes);
        assert count(head) >= 0 && bytes(head) >= 0;
    }

    /** What the set's chunks are charged, with their share of the table's index. */
    static long footprint(long head) {
        return Memory.getLong(Entry.value(head) + FOOTPRINT);
    }

    static void charged(long head, long bytes) {
        Memory.putLong(Entry.value(head) + FOOTPRINT, footprint(head) + bytes);
    }

    static int root(long head) {
        return Memory.getInt(Entry.value(head) + ROOT);
    }

    static void root(long head, int number) {
        Memory.putInt(Entry.value(head) + ROOT, number);
    }

    static int buckets(long head) {
        return Memory.getInt(Entry.value(head) + BUCKETS);
    }

    static void buckets(long head, int buckets) {
        Memory.putInt(Entry.value(head) + BUCKETS, buckets);
    }

    /** What the number of the tree's newest node was made from. */
    static int serial(long head) {
        return Memory.getInt(Entry.value(head) + SERIAL);
    }

    static void serial(long head, int serial) {
        Memory.putInt(Entry.value(head) + SERIAL, serial);
    }
}
