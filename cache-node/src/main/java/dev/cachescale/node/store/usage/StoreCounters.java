package dev.cachescale.node.store.usage;

import dev.cachescale.node.store.log.Entry;

/** What one store has counted since it began. */
public final class StoreCounters {
    public long hits;
    public long misses;
    public long evictions;
    public long expirations;

    private final long[] entriesByCode = new long[Entry.PAGE + 1];

    /** Counts a key or chunk that was added (1) or is about to be freed (-1), under the code that it has now. */
    public void countEntry(long entry, int delta) {
        entriesByCode[Entry.typeCode(entry)] += delta;
    }

    /** The number of keys of a type in all of the store's tables, also in dropped ones that are not yet freed. */
    public long keysOfType(int typeCode) {
        return entriesByCode[typeCode];
    }
}
