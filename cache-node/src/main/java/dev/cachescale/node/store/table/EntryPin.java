package dev.cachescale.node.store.table;

/**
 * Names the entry that a write is about to change. While room is made for the write, the pinned entry is neither evicted
 * nor expired. It may be moved, and the pin follows it. A store has one pin, since it makes one write at a time.
 */
public final class EntryPin {
    private long ref;
    private boolean skipped;

    /** Pins an entry in place of the last one, or nothing if the ref is 0. */
    public void set(long entryRef) {
        ref = entryRef;
    }

    /** Where the pinned entry is now, or 0. */
    public long ref() {
        return ref;
    }

    /** Whether eviction must skip this entry. If so, that is remembered for {@link #takeSkipped}. */
    public boolean skips(long entryRef) {
        skipped |= entryRef == ref;
        return entryRef == ref;
    }

    /** Whether the pinned entry was skipped since the last call. It is then in no eviction queue, and must be put back. */
    public boolean takeSkipped() {
        if (!skipped) {
            return false;
        }
        skipped = false;
        return true;
    }

    void moved(long from, long to) {
        if (ref == from) {
            ref = to;
        }
    }
}
