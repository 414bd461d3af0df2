package dev.cachescale.node.store.log;

import org.jspecify.annotations.Nullable;

/** A queue of segments, and so of the entries in them, from oldest to newest. */
public final class Log {
    @Nullable
    public Segment oldest;

    @Nullable
    Segment newest;

    /** Takes new entries. */
    @Nullable
    public Segment open;

    /** Takes the entries that {@code SegmentCleaner} moves, so that they keep about their place in the queue. */
    @Nullable
    public Segment refill;

    /** Bytes in entries. */
    public long live;

    /** Links a segment in before another, or as the newest. */
    public void add(Segment segment, @Nullable Segment before) {
        assert segment.log == null && (before == null || before.log == this);
        Segment older = before == null ? newest : before.older;
        segment.log = this;
        join(older, segment);
        join(segment, before);
        live += segment.live;
    }

    public void remove(Segment segment) {
        assert segment.log == this;
        close(segment);
        join(segment.older, segment.newer);
        segment.log = null;
        segment.older = null;
        segment.newer = null;
        live -= segment.live;
    }

    /** Appends nothing more to the segment. */
    public void close(Segment segment) {
        if (open == segment) {
            open = null;
        }
        if (refill == segment) {
            refill = null;
        }
    }

    private void join(@Nullable Segment older, @Nullable Segment newer) {
        if (older == null) {
            oldest = newer;
        } else {
            older.newer = newer;
        }
        if (newer == null) {
            newest = older;
        } else {
            newer.older = older;
        }
    }
}
