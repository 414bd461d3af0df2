package dev.cachescale.node.store.log;

import dev.cachescale.node.store.eviction.SegmentCleaner;
import org.jspecify.annotations.Nullable;

/** A queue of segments, and so of the entries in them, from oldest to newest. */
public final class Log {
    @Nullable
    public Segment oldest;

    @Nullable
    public Segment newest;

    /** Takes new entries. */
    @Nullable
    public Segment open;

    /** Takes what {@link SegmentCleaner} rescues, near the place in the queue that it came from. */
    @Nullable
    public Segment refill;

    /** Bytes in entries. */
    public long live;

    /** Links a segment in before another, or as the newest. */
    public void add(Segment segment, @Nullable Segment before) {
        Segment older = before == null ? newest : before.older;
        segment.log = this;
        join(older, segment);
        join(segment, before);
        live += segment.live;
    }

    public void remove(Segment segment) {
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
