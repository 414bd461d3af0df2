package dev.cachescale.node.store;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;

/**
 * Brings keys that are about to be used into the processor's cache, and changes nothing.
 *
 * <p>A lookup waits for main memory twice, for its slot and then for its entry, and that is most of what a request
 * costs. Java has no prefetch instruction, but a processor overlaps loads that do not depend on each other. So this
 * takes a batch of keys through the steps of a lookup side by side, with one tight loop for each wait.
 */
public final class Prefetch {
    private static final int BATCH = 32;
    private static final int CACHE_LINE = 64;

    private final Arena arena;
    private final Hasher hasher;
    private final Keyspace[] keyspaces = new Keyspace[BATCH];
    private final long[] hashes = new long[BATCH];
    private final long[] addresses = new long[3 * BATCH];
    private int count;

    /** Keeps the compiler from dropping the loads. */
    @SuppressWarnings("unused")
    private long sum;

    Prefetch(Arena arena, Hasher hasher) {
        this.arena = arena;
        this.hasher = hasher;
    }

    public boolean full() {
        return count == BATCH;
    }

    /** Adds a key to the batch, which must not be {@link #full}. */
    public void add(Keyspace data, long key, int keyLength) {
        keyspaces[count] = data;
        hashes[count++] = hasher.hash(key, keyLength);
    }

    /** Adds the key of a change, if these bytes are records. */
    public void addChange(Keyspace first, long records, int length) {
        if (length < RecordLayout.HEADER || RecordLayout.kindCode(records) != RecordKind.DATABASE.code()) {
            addRecord(first, records, length);
            return;
        }
        Keyspace data = first.databases().ifOpen((int) RecordLayout.number(records) & (Databases.COUNT - 1));
        if (data != null) {
            addRecord(data, records + RecordLayout.HEADER, length - RecordLayout.HEADER);
        }
    }

    private void addRecord(Keyspace data, long records, int length) {
        int keyLength = length < RecordLayout.HEADER ? -1 : RecordLayout.keyLength(records);
        if (keyLength >= 0 && keyLength <= length - RecordLayout.HEADER) {
            add(data, records + RecordLayout.HEADER, keyLength);
        }
    }

    /** Loads the keys that were added, and forgets them. */
    public void run() {
        if (count > 1) {
            load(findSlots());
            load(findEntries());
        }
        count = 0;
    }

    private int findSlots() {
        int found = 0;
        for (int i = 0; i < count; i++) {
            long slot = keyspaces[i].table().keys.homeAddress(hashes[i]);
            addresses[found] = slot;
            found += slot == 0 ? 0 : 1;
        }
        return found;
    }

    private int findEntries() {
        int found = 0;
        for (int i = 0; i < count; i++) {
            long ref = keyspaces[i].table().keys.guess(hashes[i]);
            if (ref != 0) {
                Segment segment = arena.segment(ref);
                long entry = arena.address(ref);
                long last = segment.base + segment.end - 1;
                addresses[found++] = entry;
                addresses[found++] = Math.min(entry + CACHE_LINE, last);
                addresses[found++] = Math.min(entry + 2 * CACHE_LINE, last);
            }
        }
        return found;
    }

    private void load(int found) {
        long loaded = 0;
        for (int i = 0; i < found; i++) {
            loaded += Memory.getByte(addresses[i]);
        }
        sum = loaded;
    }
}
