package dev.cachescale.node.store;

import dev.cachescale.protocol.Eviction;

/**
 * Decides whether a write fits, and frees memory until it does.
 *
 * <p>A shard can evict only its own keys, yet the budget is the node's. So a shard that holds much less than the
 * others, or too little for one large value, borrows: it goes over the limit, and the others evict on their next round
 * of maintenance. Debt also comes from a lowered limit or a reservation. No write pays off debt; it frees as much as it
 * takes and goes on, so its delay depends on its own size alone.
 *
 * <p>Data that is copied from another node is no new write, and so must evict nothing. It raises the {@link Limit}
 * instead, up to the overdraft that the budget allows.
 */
final class Room {
    private static final long GRAIN = 16 << 10;

    /** How long a borrower leaves its debt to the other shards. */
    private static final long LOAN_MILLIS = 1000;

    /** A write that evicts also lowers a raised limit, by one part in so many of its size. */
    private static final int PAYBACK = 16;

    final Account total;
    final Account owned;

    private final Store store;
    private final StoreBudget budget;

    private final long loanBytes;

    private boolean copying;
    private long reservedGross;
    private long loanEnds = Long.MIN_VALUE;

    /** The entry being written, which must survive the making of room. */
    private long guard;

    private boolean guardPassed;

    Room(Store store, StoreBudget budget) {
        this.store = store;
        this.budget = budget;
        loanBytes = budget.loanBytes();
        long grain = budget.shards() == 1 ? 0 : Math.max(1, Math.min(GRAIN, loanBytes / budget.shards()));
        total = new Account(budget.total, grain);
        owned = new Account(budget.owned, grain);
    }

    /** Says whether the writes that follow are part of a copy of a partition. */
    void copying(boolean on) {
        copying = on;
    }

    /** Counts bytes that are in dropped tables from now on or, if negative, were freed there. */
    void dropped(long bytes) {
        budget.dropped.addAndGet(bytes);
    }

    /** Counts a table that has become active or, with negative bytes, passive. */
    void adopt(long bytes) {
        budget.adopt(owned, bytes);
    }

    /**
     * Makes room for a write. Any entry may be evicted or moved, but {@code guard} is only moved: see {@link #guarded}.
     *
     * @param need by how much the table will grow
     * @param written how many bytes will be appended to a log
     */
    boolean make(Table table, long guard, long need, long written) {
        boolean owns = !table.passive();
        if (table.dropped || (owns && need > 0 && !table.mayGrow)) {
            return false;
        }
        this.guard = guard;
        boolean made = need <= 0 || fits(owns, need) || free(owns, need);
        if (guardPassed) {
            guardPassed = false;
            table.requeue(this.guard, table.homeOf(this.guard));
        }
        store.cleaner.keepUpWith(written);
        return made;
    }

    /** Where the entry guarded by the last {@link #make} is now. */
    long guarded() {
        return guard;
    }

    /** Whether eviction must pass this entry by. If so, it is put back in a queue afterwards. */
    boolean shields(long ref) {
        guardPassed |= ref == guard;
        return ref == guard;
    }

    void unguard() {
        guard = 0;
    }

    void moved(long ref, long newRef) {
        if (guard == ref) {
            guard = newRef;
        }
    }

    /** Whether {@link #make} could succeed, without evicting anything. */
    boolean couldMake(Table table, long need) {
        boolean owns = !table.passive();
        if (owns && !table.mayGrow) {
            return false;
        }
        if (fits(owns, need)) {
            return true;
        }
        return evicts() ? !hopeless(owns, need - store.reaper.droppedBytes(), need) : make(table, 0, need, 0);
    }

    boolean reserve(long gross, boolean mayEvict) {
        long need = StoreBudget.net(reservedGross + gross) - StoreBudget.net(reservedGross);
        long most = budget.mostTotal();
        synchronized (budget.total) {
            total.settle();
            if (total.all() + need - most > (mayEvict && evicts() ? owned.all() : 0)) {
                return false;
            }
            budget.total.raise(need, most);
            reserved(reservedGross + gross);
            return true;
        }
    }

    void release(long gross) {
        reserved(Math.max(0, reservedGross - gross));
    }

    /** Evicts one key if the node is over a limit and it is this shard's turn to pay. */
    boolean repay() {
        boolean indebted = total.debt() > 0 || owned.debt() > 0;
        if (!indebted) {
            loanEnds = Long.MIN_VALUE;
        }
        return indebted && evicts() && store.now() >= loanEnds && store.evictor.evict();
    }

    /** Whether eviction is near. */
    boolean tight() {
        return total.debt() > -total.limit() / 16 || owned.debt() > -owned.limit() / 16;
    }

    void settle() {
        total.settle();
        owned.settle();
        budget.total.lower();
        budget.owned.lower();
    }

    void close() {
        reserved(0);
        total.add(-total.held());
        owned.add(-owned.held());
        settle();
    }

    private boolean free(boolean owns, long need) {
        long enough = total.held() - need;
        if (evicts() && !copying) {
            store.evictor.prepare();
        }
        long evictions = store.evictions;
        int sweeps = 0;
        while (!fits(owns, need) && total.held() > enough) {
            if (store.reaper.freeChunks() || (!total.secure(need) && store.reaper.freeKeys())) {
                continue;
            }
            if (!owns && overdraws(need)) {
                return true;
            }
            if (!evicts()) {
                if (sweeps++ > need / 64 + 4 || !store.expirer.step()) {
                    return false;
                }
            } else if (owns && outgrows(need)) {
                return true;
            } else if (hopeless(owns, need, need)) {
                return false;
            } else if (mayBorrow(need)) {
                loanEnds = store.now() + LOAN_MILLIS;
                return true;
            } else if (!store.evictor.evict()) {
                return false;
            }
        }

        if (store.evictions > evictions) {
            budget.total.payBack(need / PAYBACK);
            budget.owned.payBack(need / PAYBACK);
        }
        return true;
    }

    private boolean fits(boolean owns, long need) {
        return total.secure(need) && (!owns || owned.secure(need)) && !store.arena.exhausted();
    }

    /**
     * Mirrored writes take the overdraft only where nothing can be evicted for them, so that it stays free for copies.
     *
     */
    private boolean overdraws(long need) {
        return (copying || !evicts() || hopeless(false, need, 0))
                && !store.arena.exhausted()
                && total.overdraw(need, budget.mostTotal());
    }

    /** A limit on growth must not make one write evict most of a shard that holds little, as one does early in a move. */
    private boolean outgrows(long need) {
        return need > owned.held() / 4
                && total.secure(need)
                && !store.arena.exhausted()
                && owned.overdraw(need, budget.mostOwned());
    }

    /** Whether the write would not fit even if every shard evicted all that it may. */
    private boolean hopeless(boolean owns, long needOfTotal, long needOfOwned) {
        return total.debt() - owned.all() + needOfTotal > 0
                || (owns && needOfOwned > Math.max(owned.limit(), budget.mostOwned()));
    }

    private boolean mayBorrow(long need) {
        long others = owned.all() - owned.held();
        long debt = Math.max(total.debt(), owned.debt());
        if (loanBytes == 0 || debt > loanBytes || others < debt + need) {
            return false;
        }
        boolean starved = owned.held() < owned.all() / budget.shards() * 7 / 8;
        return need > owned.held() / 2 || (starved && debt + need <= loanBytes);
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
