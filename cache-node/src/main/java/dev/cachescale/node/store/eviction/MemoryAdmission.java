package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.usage.StoreCounters;
import dev.cachescale.protocol.Eviction;

/**
 * Decides whether a write fits, and frees memory until it does. {@link ShardBudget} defines the terms.
 *
 * <p>A shard can evict only its own keys, yet the budget is the node's. So a shard that holds much less than the
 * others, or too little for one large value, overshoots: it goes over the limit, and the others evict on their next
 * round of maintenance. An excess also comes from a lowered limit or a reservation. No write evicts that excess; a write
 * frees as much as it takes and goes on, so its delay depends on its own size alone.
 *
 * <p>Data that is copied from another node is no new write, and so must evict nothing. It raises the limit instead, up
 * to the overdraft that the budget allows.
 */
public final class MemoryAdmission {
    /** How long a shard that overshot leaves the excess to the other shards. */
    private static final long OVERSHOOT_MILLIS = 1000;

    private final ShardBudget budget;
    private final Arena arena;
    private final StoreClock clock;
    private final EntryPin pin;
    private final StoreCounters counters;
    private final Evictor evictor;
    private final Expirer expirer;
    private final LazyFree lazyFree;
    private final SegmentCleaner cleaner;

    private boolean copying;
    private long overshootEnds = Long.MIN_VALUE;

    public MemoryAdmission(
            ShardBudget budget,
            Arena arena,
            StoreClock clock,
            EntryPin pin,
            StoreCounters counters,
            Evictor evictor,
            Expirer expirer,
            LazyFree lazyFree,
            SegmentCleaner cleaner) {
        this.budget = budget;
        this.arena = arena;
        this.clock = clock;
        this.pin = pin;
        this.counters = counters;
        this.evictor = evictor;
        this.expirer = expirer;
        this.lazyFree = lazyFree;
        this.cleaner = cleaner;
    }

    /** Says whether the writes that follow are part of a copy of a partition. */
    public void copying(boolean on) {
        copying = on;
    }

    /**
     * Makes room for a write. Any entry may be evicted or moved, but the pinned one is only moved: see {@link #pinned}.
     *
     * @param pinned the ref of the entry that the write needs, or 0
     * @param need by how much the table will grow
     * @param written how many bytes will be appended to a log
     */
    public boolean makeRoom(Table table, long pinned, long need, long written) {
        boolean owns = !table.passive();
        if (table.dropped() || (owns && need > 0 && !table.mayGrow())) {
            return false;
        }
        pin.set(pinned);
        boolean made = need <= 0 || fits(owns, need) || free(owns, need, mayEvictFor(owns, need));
        if (pin.takeSkipped()) {
            table.requeue(pin.ref(), table.properLog(pin.ref()));
        }
        cleaner.keepUpWith(written);
        return made;
    }

    /** Where the entry that the last {@link #makeRoom} pinned is now. */
    public long pinned() {
        return pin.ref();
    }

    /** Whether {@link #makeRoom} could succeed. It evicts nothing. */
    public boolean couldMakeRoom(Table table, long need) {
        boolean owns = !table.passive();
        if (owns && !table.mayGrow()) {
            return false;
        }
        if (fits(owns, need)) {
            return true;
        }
        if (!evicts() || !evictor.mayFree(budget.shortfall(owns, need), true)) {
            return freeWithoutEvicting(table, need);
        }
        return !budget.cannotFit(owns, need - lazyFree.droppedBytes(), need);
    }

    /** Evicts one key if the node is over a limit, unless this shard is leaving that to the others. */
    boolean evictExcess() {
        boolean over = budget.overLimit();
        if (!over) {
            overshootEnds = Long.MIN_VALUE;
        }
        return over && evicts() && clock.now() >= overshootEnds && evictor.evict();
    }

    /** A write that all the evictable keys would not make room for evicts none of them. */
    private boolean mayEvictFor(boolean owns, long need) {
        return evicts() && (!arena.onlyWithTtl() || evictor.mayFree(budget.shortfall(owns, need), false));
    }

    private boolean freeWithoutEvicting(Table table, long need) {
        pin.set(0);
        return !table.dropped() && free(!table.passive(), need, false);
    }

    /** Frees memory until the write fits or as much is freed as it needs, or lets it go past a limit. */
    private boolean free(boolean owns, long need, boolean evicts) {
        long enough = budget.held() - need;
        if (evicts && !copying) {
            evictor.prepare();
        }
        long evictions = counters.evictions;
        int sweeps = 0;
        while (!fits(owns, need) && budget.held() > enough) {
            if (lazyFree.pending() && freeDeleted(need)) {
                continue;
            }
            if (!owns && tryOverdraft(need, evicts)) {
                return true;
            }
            if (!evicts) {
                if (sweeps++ > need / 64 + 4 || !expirer.step()) {
                    return false;
                }
            } else if (owns && !arena.exhausted() && budget.tryExceedGrowthLimit(need)) {
                return true;
            } else if (budget.cannotFit(owns, need, need)) {
                return false;
            } else if (budget.mayOvershoot(need)) {
                overshootEnds = clock.now() + OVERSHOOT_MILLIS;
                return true;
            } else if (!evictor.evict()) {
                return false;
            }
        }

        if (counters.evictions > evictions) {
            budget.lowerLimits(need);
        }
        return true;
    }

    /** Dropped tables are off the quota already, so freeing them helps only if the node's memory is short. */
    private boolean freeDeleted(long need) {
        return lazyFree.freeChunks() || (!budget.tryAcquire(false, need) && lazyFree.freeKeys());
    }

    private boolean fits(boolean owns, long need) {
        return budget.tryAcquire(owns, need) && !arena.exhausted();
    }

    /** Mirrored writes take the overdraft only if nothing can be evicted for them, so that it stays free for copies. */
    private boolean tryOverdraft(long need, boolean evicts) {
        return (copying || !evicts || budget.cannotFit(false, need, 0))
                && !arena.exhausted()
                && budget.tryOverdraft(need);
    }

    private boolean evicts() {
        return evictor.policy() != Eviction.NONE;
    }
}
