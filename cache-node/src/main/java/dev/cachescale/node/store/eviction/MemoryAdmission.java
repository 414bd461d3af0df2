package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.budget.ShardCounter;
import dev.cachescale.node.store.budget.SharedLimit;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.protocol.Eviction;

/**
 * Decides whether a write fits, and frees memory until it does.
 *
 * <p>A shard can evict only its own keys, yet the budget is the node's. So a shard that holds much less than the
 * others, or too little for one large value, borrows: it goes over the limit, and the others evict on their next round
 * of maintenance. Debt also comes from a lowered limit or a reservation. No write pays off debt; it frees as much as it
 * takes and goes on, so its delay depends on its own size alone.
 *
 * <p>Data that is copied from another node is no new write, and so must evict nothing. It raises the {@link SharedLimit}
 * instead, up to the overdraft that the budget allows.
 */
public final class MemoryAdmission {
    private static final long BATCH_BYTES = 16 << 10;

    /** How long a borrower leaves its debt to the other shards. */
    private static final long OVERSHOOT_MILLIS = 1000;

    /** A write that evicts also lowers a raised limit, by one part in so many of its size. */
    private static final int LOWERING_DIVISOR = 16;

    public final ShardCounter total;
    public final ShardCounter owned;

    private final Store store;
    private final StoreBudget budget;

    private final long overshootBytes;

    private boolean copying;
    private long reservedGross;
    private long overshootEnds = Long.MIN_VALUE;

    /** The entry being written, which must survive the making of room. */
    private long guard;

    private boolean guardPassed;

    public MemoryAdmission(Store store, StoreBudget budget) {
        this.store = store;
        this.budget = budget;
        overshootBytes = budget.overshootBytes();
        long grain = budget.shards() == 1 ? 0 : Math.max(1, Math.min(BATCH_BYTES, overshootBytes / budget.shards()));
        total = new ShardCounter(budget.total, grain);
        owned = new ShardCounter(budget.owned, grain);
    }

    /** Says whether the writes that follow are part of a copy of a partition. */
    public void copying(boolean on) {
        copying = on;
    }

    /** Counts bytes that are in dropped tables from now on or, if negative, were freed there. */
    public void countDropped(long bytes) {
        budget.dropped.addAndGet(bytes);
    }

    /** Counts a table that has become active or, with negative bytes, passive. */
    public void countActivated(long bytes) {
        budget.countActivated(owned, bytes);
    }

    /**
     * Makes room for a write. Any entry may be evicted or moved, but {@code guard} is only moved: see {@link #guarded}.
     *
     * @param need by how much the table will grow
     * @param written how many bytes will be appended to a log
     */
    public boolean makeRoom(Table table, long guard, long need, long written) {
        boolean owns = !table.passive();
        if (table.dropped || (owns && need > 0 && !table.mayGrow)) {
            return false;
        }
        this.guard = guard;
        boolean made = need <= 0 || fits(owns, need) || free(owns, need);
        if (guardPassed) {
            guardPassed = false;
            table.requeue(this.guard, table.properLog(this.guard));
        }
        store.cleaner.keepUpWith(written);
        return made;
    }

    /** Where the entry guarded by the last {@link #make} is now. */
    public long guarded() {
        return guard;
    }

    /** Whether eviction must pass this entry by. If so, it is put back in a queue afterwards. */
    public boolean shields(long ref) {
        guardPassed |= ref == guard;
        return ref == guard;
    }

    public void unguard() {
        guard = 0;
    }

    public void moved(long ref, long newRef) {
        if (guard == ref) {
            guard = newRef;
        }
    }

    /** Whether {@link #make} could succeed, without evicting anything. */
    public boolean couldMakeRoom(Table table, long need) {
        boolean owns = !table.passive();
        if (owns && !table.mayGrow) {
            return false;
        }
        if (fits(owns, need)) {
            return true;
        }
        return evicts() ? !cannotFit(owns, need - store.lazyFree.droppedBytes(), need) : makeRoom(table, 0, need, 0);
    }

    public boolean reserve(long gross, boolean mayEvict) {
        long need = StoreBudget.net(reservedGross + gross) - StoreBudget.net(reservedGross);
        long most = budget.maxTotal();
        synchronized (budget.total) {
            total.flush();
            if (total.all() + need - most > (mayEvict && evicts() ? owned.all() : 0)) {
                return false;
            }
            budget.total.raise(need, most);
            reserved(reservedGross + gross);
            return true;
        }
    }

    public void release(long gross) {
        reserved(Math.max(0, reservedGross - gross));
    }

    /** Evicts one key if the node is over a limit and it is this shard's turn to pay. */
    public boolean evictExcess() {
        boolean indebted = total.excess() > 0 || owned.excess() > 0;
        if (!indebted) {
            overshootEnds = Long.MIN_VALUE;
        }
        return indebted && evicts() && store.now() >= overshootEnds && store.evictor.evict();
    }

    /** Whether eviction is near. */
    public boolean nearLimit() {
        return total.excess() > -total.limit() / 16 || owned.excess() > -owned.limit() / 16;
    }

    public void flushCounters() {
        total.flush();
        owned.flush();
        budget.total.lower();
        budget.owned.lower();
    }

    public void close() {
        reserved(0);
        total.add(-total.held());
        owned.add(-owned.held());
        flushCounters();
    }

    private boolean free(boolean owns, long need) {
        long enough = total.held() - need;
        if (evicts() && !copying) {
            store.evictor.prepare();
        }
        long evictions = store.evictions;
        int sweeps = 0;
        while (!fits(owns, need) && total.held() > enough) {
            if (store.lazyFree.freeChunks() || (!total.tryAcquire(need) && store.lazyFree.freeKeys())) {
                continue;
            }
            if (!owns && tryOverdraft(need)) {
                return true;
            }
            if (!evicts()) {
                if (sweeps++ > need / 64 + 4 || !store.expirer.step()) {
                    return false;
                }
            } else if (owns && tryExceedGrowthLimit(need)) {
                return true;
            } else if (cannotFit(owns, need, need)) {
                return false;
            } else if (mayOvershoot(need)) {
                overshootEnds = store.now() + OVERSHOOT_MILLIS;
                return true;
            } else if (!store.evictor.evict()) {
                return false;
            }
        }

        if (store.evictions > evictions) {
            budget.total.lowerBy(need / LOWERING_DIVISOR);
            budget.owned.lowerBy(need / LOWERING_DIVISOR);
        }
        return true;
    }

    private boolean fits(boolean owns, long need) {
        return total.tryAcquire(need) && (!owns || owned.tryAcquire(need)) && !store.arena.exhausted();
    }

    /**
     * Mirrored writes take the overdraft only where nothing can be evicted for them, so that it stays free for copies.
     *
     */
    private boolean tryOverdraft(long need) {
        return (copying || !evicts() || cannotFit(false, need, 0))
                && !store.arena.exhausted()
                && total.overdraw(need, budget.maxTotal());
    }

    /** A limit on growth must not make one write evict most of a shard that holds little, as one does early in a move. */
    private boolean tryExceedGrowthLimit(long need) {
        return need > owned.held() / 4
                && total.tryAcquire(need)
                && !store.arena.exhausted()
                && owned.overdraw(need, budget.maxOwned());
    }

    /** Whether the write would not fit even if every shard evicted all that it may. */
    private boolean cannotFit(boolean owns, long needOfTotal, long needOfOwned) {
        return total.excess() - owned.all() + needOfTotal > 0
                || (owns && needOfOwned > Math.max(owned.limit(), budget.maxOwned()));
    }

    private boolean mayOvershoot(long need) {
        long others = owned.all() - owned.held();
        long debt = Math.max(total.excess(), owned.excess());
        if (overshootBytes == 0 || debt > overshootBytes || others < debt + need) {
            return false;
        }
        boolean starved = owned.held() < owned.all() / budget.shards() * 7 / 8;
        return need > owned.held() / 2 || (starved && debt + need <= overshootBytes);
    }

    private boolean evicts() {
        return store.evictor.policy() != Eviction.NONE;
    }

    private void reserved(long gross) {
        long delta = StoreBudget.net(gross) - StoreBudget.net(reservedGross);
        reservedGross = gross;
        budget.reserved.addAndGet(delta);
        total.add(delta);
    }
}
