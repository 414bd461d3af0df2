package dev.cachescale.node.store.eviction;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;

/**
 * Finds out whether evicting could free some amount, for a store that may evict only keys with a TTL. No counter holds
 * that figure, since a key's chunks change without its entry. So it adds up the oldest keys, and stops once it has enough.
 * Keys that it finds in the wrong log are moved, so that no later search meets them again.
 */
final class EvictableBytes {
    private final Arena arena;
    private final Tables tables;
    private final EntryPin pin;
    private final Promoter promoter;

    private long found;
    private long largest;

    EvictableBytes(Arena arena, Tables tables, EntryPin pin, Promoter promoter) {
        this.arena = arena;
        this.tables = tables;
        this.pin = pin;
        this.promoter = promoter;
    }

    /**
     * Whether so many net bytes can be evicted. It evicts nothing, but may move entries.
     *
     * @param anyKeyStays whether to count on the loss of any one key, because a write to an unknown key will pin it
     */
    boolean atLeast(long bytes, boolean anyKeyStays) {
        for (int steps = 1; ; steps *= 2) {
            found = 0;
            largest = 0;
            if (search(arena.small, bytes, anyKeyStays) || search(arena.main, bytes, anyKeyStays)) {
                return true;
            }
            if (!promote(steps)) {
                return false;
            }
        }
    }

    /** Returns whether any key was left to promote. */
    private boolean promote(int steps) {
        int taken = 0;
        while (taken < steps && promoter.step()) {
            taken++;
        }
        return taken > 0;
    }

    private boolean search(Log log, long bytes, boolean anyKeyStays) {
        for (Segment segment = log.oldest, next; segment != null; segment = next) {
            next = segment.newer;
            Progress.advance();
            // Moving a segment's last key away takes the segment out of the log.
            for (int at = 0; segment.log == log && (at = segment.skipGaps(at)) < segment.end; ) {
                long ref = Arena.ref(segment, at);
                at += Entry.size(segment.base + at);
                count(ref, anyKeyStays);
                if (found - largest >= bytes) {
                    return true;
                }
            }
        }
        return false;
    }

    private void count(long ref, boolean anyKeyStays) {
        long entry = arena.address(ref);
        Table table = tables.of(entry);
        if (!table.mayEvict(entry)) {
            table.requeue(ref, arena.unevictable);
        } else if (anyKeyStays || ref != pin.ref()) {
            // The key's share of the index is left out: it is freed only with a whole page.
            long bytes = StoreBudget.net(table.bytesOf(entry)) - Index.BYTES_PER_KEY;
            found += bytes;
            largest = anyKeyStays ? Math.max(largest, bytes) : 0;
        }
    }
}
