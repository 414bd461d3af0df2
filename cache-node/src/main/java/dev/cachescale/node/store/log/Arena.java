package dev.cachescale.node.store.log;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.memory.Memory;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Log-structured memory, after RAMCloud (Rumble et al., FAST 2014).
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>a <em>segment</em> is one block from the system, which holds {@linkplain Entry entries} and the gaps between them;
 *   <li>a <em>log</em> is a queue of segments, of which one is <em>open</em> for new entries;
 *   <li>a <em>large</em> entry takes more than an eighth of a segment, and gets a segment of its own size;
 *   <li>a <em>ref</em> names an entry in 40 bits, as the segment's id and an offset. No ref is 0.
 * </ul>
 *
 * <p>An entry is appended to the open segment of one of four logs, at its exact size, so there are no size classes to
 * round up to or to strand memory in. Removing it leaves a gap, and a segment is freed with its last entry. The order
 * of a log is also the order of eviction, so an entry needs no queue pointers. The price is that entries move: {@code
 * Evictor} requeues by copying, and {@code SegmentCleaner} empties segments with many gaps. A large entry is never
 * copied for either reason.
 */
public final class Arena implements AutoCloseable {
    private static final int OFFSET_BITS = 21;
    private static final int MAX_SEGMENTS = 1 << 19;
    private static final int SPARE_SEGMENTS = 2;

    /** Left for the header that malloc adds, so that a segment fills whole pages. */
    private static final int MALLOC_HEADER = 32;

    private static final int SYSTEM_PAGE = 4096;

    /** S3-FIFO's queue for new keys. */
    public final Log small = new Log();

    /** S3-FIFO's queue for keys that were used again, and LFU-K's only one. */
    public final Log main = new Log();

    /** The keys that may not be evicted: those of passive tables, and those that {@link #spares} names. */
    public final Log unevictable = new Log();

    private boolean onlyWithTtl;

    /** Index pages and chunks. They are never evicted, but freed with their table or key. */
    public final Log internal = new Log();

    private final AtomicLong allocated;
    private final int segmentShift;
    private final int largest;
    private final List<Segment> segments = new ArrayList<>();
    private final ArrayDeque<Segment> unused = new ArrayDeque<>();
    private final long[] spares = new long[SPARE_SEGMENTS];
    private int spareCount;
    private long[] bases = new long[16];
    private long gaps;
    private long earliestExpiry = Long.MAX_VALUE;

    /**
     * @param share the bytes that this shard can expect to hold, which decide the size of a segment
     * @param allocated counts the bytes that are taken from the system
     */
    public Arena(long share, AtomicLong allocated) {
        this.allocated = allocated;
        // The largest segment is one huge page, which spares most lookups a walk of the page tables.
        segmentShift = share >= 512 << 20 ? OFFSET_BITS : share >= 16 << 20 ? 18 : 16;
        largest = 1 << (segmentShift - 3);
        segments.add(new Segment(0));
    }

    public int segmentBytes() {
        return 1 << segmentShift;
    }

    public List<Segment> segments() {
        return segments;
    }

    /** Whether refs are about to run out, which takes over 100 GiB in one shard. */
    public boolean exhausted() {
        return segments.size() - unused.size() > MAX_SEGMENTS - MAX_SEGMENTS / 16;
    }

    public long gaps() {
        return gaps;
    }

    /** Whether only keys with a TTL may be evicted. */
    public boolean onlyWithTtl() {
        return onlyWithTtl;
    }

    public void onlyWithTtl(boolean on) {
        onlyWithTtl = on;
    }

    /** Whether a key with this expiry belongs in the unevictable log even if its table is active. */
    public boolean spares(long expireAt) {
        return onlyWithTtl && expireAt == Entry.NO_EXPIRY;
    }

    public long live() {
        return small.live + main.live + unevictable.live + internal.live;
    }

    /** No entry expires earlier, apart from those in segments that the expirer's current round has yet to reach. */
    public long earliestExpiry() {
        return earliestExpiry;
    }

    public void earliestExpiry(long time) {
        earliestExpiry = time;
    }

    /** Notes that an entry of the segment expires at this time, which may be {@link Entry#NO_EXPIRY}. */
    public void noteExpiry(Segment segment, long expireAt) {
        if (expireAt != Entry.NO_EXPIRY && expireAt < segment.earliest) {
            segment.earliest = expireAt;
            earliestExpiry = Math.min(earliestExpiry, expireAt);
        }
    }

    /** What an entry is charged: its size, and its share of the unused end of its segment or last memory page. */
    public long cost(int size) {
        return (long) size + (size > largest ? SYSTEM_PAGE : ((long) size * size) >>> segmentShift);
    }

    public static long ref(Segment segment, int offset) {
        return (long) segment.id << OFFSET_BITS | offset;
    }

    public long address(long ref) {
        return bases[(int) (ref >>> OFFSET_BITS)] + offset(ref);
    }

    public Segment segment(long ref) {
        return segments.get((int) (ref >>> OFFSET_BITS));
    }

    public Log log(long ref) {
        return requireNonNull(segment(ref).log);
    }

    /** Appends an entry, and after it a gap of {@code spare} bytes to grow into. */
    public long allocate(Log log, int size, int spare) {
        assert size >= Entry.NARROW && spare >= 0 : size;
        if (size > largest) {
            return append(open(log, null, Memory.allocate(size), size, true), size);
        }
        Segment segment = log.open;
        if (segment == null || segment.capacity - segment.end < size) {
            segment = open(log, null);
            log.open = segment;
        }
        long ref = append(segment, size);
        if (spare > 0 && spare <= segment.capacity - segment.end) {
            Entry.gap(segment.base + segment.end, spare);
            segment.end += spare;
            gaps += spare;
        }
        return ref;
    }

    /** Finds a place in the same log for an entry that is leaving a segment. */
    public long allocateNear(Segment from, int size) {
        assert size <= largest : "a large entry is never copied";
        Log log = requireNonNull(from.log);
        Segment segment = log.refill;
        if (segment == null || segment.capacity - segment.end < size) {
            segment = open(log, from);
            log.refill = segment;
        }
        return append(segment, size);
    }

    public void free(long ref, int size) {
        assert isEntry(ref, size) : ref;
        Segment segment = segment(ref);
        Entry.gap(address(ref), size);
        count(segment, -size);
        gaps += size;
        if (segment.live == 0) {
            release(segment);
        }
    }

    /** Changes an entry's size if it can keep its ref. A large entry's address may change even so. */
    public boolean resize(long ref, int size, int newSize) {
        assert isEntry(ref, size) && newSize >= Entry.NARROW : ref;
        Segment segment = segment(ref);
        if (segment.large != newSize > largest) {
            return false;
        }
        if (segment.large) {
            segment.base = Memory.reallocate(segment.base, newSize);
            bases[segment.id] = segment.base;
            allocated.addAndGet((long) newSize - size);
            segment.capacity = newSize;
            segment.end = newSize;
        } else if (!resizeAmongGaps(segment, offset(ref), size, newSize)) {
            return false;
        }
        count(segment, newSize - size);
        return true;
    }

    /** The ref of the segment's first entry. The gaps before it are no longer counted, and the segment is closed. */
    public long first(Segment segment) {
        requireNonNull(segment.log).close(segment);
        int at = segment.skipGaps(0);
        assert at < segment.end : "a segment in a log has an entry";
        gaps -= at - segment.start;
        segment.start = at;
        return ref(segment, at);
    }

    @Override
    public void close() {
        for (Segment segment : segments) {
            if (segment.log != null) {
                release(segment);
            }
        }
        while (spareCount > 0) {
            giveBack(spares[--spareCount], segmentBytes() - MALLOC_HEADER);
        }
    }

    /** Whether a ref names a live entry of this size. */
    private boolean isEntry(long ref, int size) {
        Segment segment = segment(ref);
        return segment.log != null
                && offset(ref) >= segment.start
                && size <= segment.end - offset(ref)
                && Entry.kind(address(ref)) != Entry.GAP
                && Entry.size(address(ref)) == size;
    }

    /** Resizes in place, taking or leaving the gaps that follow the entry. False if another entry is in the way. */
    private boolean resizeAmongGaps(Segment segment, int offset, int size, int newSize) {
        int wanted = offset + newSize;
        int reach = offset + size;
        while (reach < wanted && reach < segment.end && Entry.kind(segment.base + reach) == Entry.GAP) {
            reach += Entry.gapSize(segment.base + reach);
        }
        if (reach < wanted) {
            if (reach < segment.end || wanted > segment.capacity) {
                return false;
            }
            gaps += wanted - segment.end;
            segment.end = wanted;
            reach = wanted;
        }
        Entry.gap(segment.base + wanted, reach - wanted);
        gaps -= newSize - size;
        if (segment.sweepAt > offset && segment.sweepAt < reach) {
            segment.sweepAt = reach;
        }
        if (segment.promoteAt > offset && segment.promoteAt < reach) {
            segment.promoteAt = reach;
        }
        return true;
    }

    private long append(Segment segment, int size) {
        assert size <= segment.capacity - segment.end : size;
        long ref = ref(segment, segment.end);
        segment.end += size;
        count(segment, size);
        return ref;
    }

    private static void count(Segment segment, int bytes) {
        segment.live += bytes;
        assert segment.live >= 0 && segment.gaps() >= 0;
        requireNonNull(segment.log).live += bytes;
    }

    private Segment open(Log log, @Nullable Segment before) {
        int capacity = segmentBytes() - MALLOC_HEADER;
        if (spareCount == 0) {
            return open(log, before, Memory.allocate(capacity), capacity, false);
        }
        allocated.addAndGet(-capacity);
        return open(log, before, spares[--spareCount], capacity, false);
    }

    private Segment open(Log log, @Nullable Segment before, long base, int capacity, boolean large) {
        Segment segment = unused.pollLast();
        if (segment == null) {
            assert segments.size() < MAX_SEGMENTS : "refs have run out";
            segment = new Segment(segments.size());
            segments.add(segment);
            if (segment.id == bases.length) {
                bases = Arrays.copyOf(bases, 2 * bases.length);
            }
        }
        segment.reset(base, capacity, large);
        bases[segment.id] = base;
        allocated.addAndGet(capacity);
        log.add(segment, before);
        return segment;
    }

    private void release(Segment segment) {
        requireNonNull(segment.log).remove(segment);
        gaps -= segment.gaps();
        if (!segment.large && spareCount < SPARE_SEGMENTS) {
            spares[spareCount++] = segment.base;
        } else {
            giveBack(segment.base, segment.capacity);
        }
        segment.reset(0, 0, false);
        unused.addLast(segment);
    }

    private void giveBack(long base, int capacity) {
        Memory.free(base);
        allocated.addAndGet(-capacity);
    }

    private static int offset(long ref) {
        return (int) ref & ((1 << OFFSET_BITS) - 1);
    }
}
