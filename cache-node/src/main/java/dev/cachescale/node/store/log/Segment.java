package dev.cachescale.node.store.log;

import org.jspecify.annotations.Nullable;

/** A block of memory that holds a run of entries and gaps, or one large entry. {@link Arena} reuses these objects. */
public final class Segment {
    public static final int IDLE = -1;

    public final int id;
    public long base;
    public int capacity;
    public boolean large;

    /** The log that it is in, or null while this object is not in use. */
    @Nullable
    public Log log;

    @Nullable
    Segment older;

    @Nullable
    public Segment newer;

    /** Entries lie between these two offsets. */
    public int start;

    public int end;

    /** Bytes in entries; the rest between {@link #start} and {@link #end} is gaps. */
    public int live;

    /** No entry here expires earlier, apart from those that a sweep under way has yet to reach. */
    public long earliest;

    /** The offset at which {@code Expirer} continues, or {@link #IDLE}. */
    public int sweepAt;

    /** The offset at which {@code Promoter} continues, or {@link #IDLE}. */
    public int promoteAt;

    /** Whether {@code SegmentCleaner} is emptying this segment. */
    public boolean cleaning;

    /** A bit for each table, modulo 64, that has had an entry here. */
    public long tables;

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

    public int gaps() {
        return end - start - live;
    }

    /** The first entry at or after an offset, or {@link #end}. */
    public int skipGaps(int offset) {
        int at = Math.max(offset, start);
        while (at < end && Entry.kind(base + at) == Entry.GAP) {
            at += Entry.gapSize(base + at);
        }
        assert at <= end : "a gap overruns its segment";
        return at;
    }
}
