package dev.cachescale.node.store;

import org.jspecify.annotations.Nullable;

/** A queue of segments, and so of the entries in them, from oldest to newest. */
final class Log {
    @Nullable
    Segment oldest;

    @Nullable
    Segment newest;

    /** Takes new entries. */
    @Nullable
    Segment open;

    /** Takes what {@link SegmentCleaner} rescues, near the place in the queue that it came from. */
    @Nullable
    Segment refill;

    /** Bytes in entries. */
    long live;

    /** Links a segment in before another, or as the newest. */
    void add(Segment segment, @Nullable Segment before) {
        Segment older = before == null ? newest : before.older;
        segment.log = this;
        join(older, segment);
        join(segment, before);
        live += segment.live;
    }

    void remove(Segment segment) {
        close(segment);
        join(segment.older, segment.newer);
        segment.log = null;
        segment.older = null;
        segment.newer = null;
        live -= segment.live;
    }

    /** Appends nothing more to the segment. */
    void close(Segment segment) {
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
