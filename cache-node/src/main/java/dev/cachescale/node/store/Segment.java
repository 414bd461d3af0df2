package dev.cachescale.node.store;

import org.jspecify.annotations.Nullable;

/** A block of memory that holds a run of entries and gaps, or one large entry. {@link Arena} reuses these objects. */
final class Segment {
    static final int IDLE = -1;

    final int id;
    long base;
    int capacity;
    boolean large;

    /** Null while the object is not in use. */
    @Nullable
    Log log;

    @Nullable
    Segment older;

    @Nullable
    Segment newer;

    /** Entries lie between these two offsets. */
    int start;

    int end;

    /** Bytes in entries; the rest between {@link #start} and {@link #end} is gaps. */
    int live;

    /** No entry here expires earlier, apart from those that a sweep under way has yet to reach. */
    long earliest;

    /** Where {@link Expirer} goes on, or {@link #IDLE}. */
    int sweepAt;

    /** Where {@link Promoter} goes on, or {@link #IDLE}. */
    int promoteAt;

    /** Whether {@link SegmentCleaner} is emptying it. */
    boolean cleaning;

    /** A bit for each table, modulo 64, that has had an entry here. */
    long tables;

    Segment(int id) {
        this.id = id;
    }

    void reset(long base, int capacity, boolean large) {
        this.base = base;
        this.capacity = capacity;
        this.large = large;
        start = 0;
        end = 0;
        live = 0;
        earliest = Long.MAX_VALUE;
        sweepAt = IDLE;
        promoteAt = IDLE;
        cleaning = false;
        tables = 0;
    }

    int gaps() {
        return end - start - live;
    }

    /** The first entry at or after an offset, or {@link #end}. */
    int skipGaps(int offset) {
        int at = Math.max(offset, start);
        while (at < end && Entry.kind(base + at) == Entry.GAP) {
            at += Entry.gapSize(base + at);
        }
        return at;
    }
}
