package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import org.jspecify.annotations.Nullable;

/**
 * Turns gaps back into free segments, by moving the entries out of the segment that has the most. While the node has
 * memory to spare it is lazy, and so cheap. Near the limit it holds gaps to the sixteenth that {@link StoreBudget}
 * leaves for them, and every write cleans in proportion to its size, so that none waits for a whole segment.
 */
public final class SegmentCleaner {
    /** A segment is worth emptying only if its gaps are more than its size divided by this. */
    private static final int WORST_YIELD = 24;

    private static final int STEP_BYTES = 16 << 10;

    private final Arena arena;
    private final Tables tables;
    private final ShardBudget budget;
    /** So many bytes of gaps are always tolerated. */
    private final long floor;

    private @Nullable Segment victim;

    /** The gaps there were when a search last found no segment worth emptying. */
    private long gapsAtLastMiss;

    public SegmentCleaner(Arena arena, Tables tables, ShardBudget budget) {
        this.arena = arena;
        this.tables = tables;
        this.budget = budget;
        floor = 2L * arena.segmentBytes();
    }

    /** Cleans enough to make up for a write that appended so many bytes. */
    public void keepUpWith(long written) {
        if (arena.gaps() > floor) {
            long work = written * WORST_YIELD;
            while (work > 0 && isDue(2) && clean(Math.min(work, STEP_BYTES))) {
                work -= STEP_BYTES;
            }
        }
    }

    /** Cleans a little in the background, and says whether it did. */
    public boolean step() {
        return ((victim != null && victim.cleaning) || isDue(5)) && clean(STEP_BYTES);
    }

    /** @param livePerGap the ratio of live bytes to gaps that is good enough while memory is plentiful */
    private boolean isDue(int livePerGap) {
        return arena.gaps() > floor + arena.live() / (budget.gapsAreScarce() ? 15 : livePerGap);
    }

    private boolean clean(long bytes) {
        if (victim == null || !victim.cleaning) {
            victim = choose();
        }
        Segment segment = victim;
        if (segment == null) {
            return false;
        }
        segment.cleaning = true;
        for (long moved = 0; moved < bytes && segment.cleaning; ) {
            long ref = arena.first(segment);
            long entry = arena.address(ref);
            int size = Entry.size(entry);
            Table table = tables.of(entry);
            Log home = table.properLog(ref);
            table.move(ref, home == segment.log ? arena.allocateNear(segment, size) : arena.allocate(home, size, 0));
            moved += size;
        }
        return true;
    }

    private @Nullable Segment choose() {
        if (Math.abs(arena.gaps() - gapsAtLastMiss) < arena.segmentBytes() / 4) {
            return null;
        }
        Segment best = null;
        double bestShare = 1.0 / WORST_YIELD;
        for (int i = 0; i < arena.segments().size(); i++) {
            Segment segment = arena.segments().get(i);
            Log log = segment.log;
            if (log != null && log.open != segment && log.refill != segment) {
                double share = (double) segment.gaps() / (segment.end - segment.start);
                if (share > bestShare) {
                    best = segment;
                    bestShare = share;
                }
            }
        }
        gapsAtLastMiss = best == null ? arena.gaps() : 0;
        return best;
    }
}
