package dev.cachescale.node.store.budget;

import java.util.concurrent.atomic.AtomicLong;

/**
 * One shard's part in a {@link StoreBudget}: the bytes that it holds, and the rules for going past a limit.
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>the <em>excess</em> is how far the shards together are over a limit;
 *   <li>a shard <em>overshoots</em> when it writes past the limit, and leaves the excess for the other shards to evict;
 *   <li>the <em>overdraft</em> is how far the limit itself may be raised, for data that must evict nothing;
 *   <li>a <em>reservation</em> counts bytes ahead of the partition that will bring them.
 * </ul>
 *
 * <p>All sizes are net bytes, unless they are called gross.
 */
public final class ShardBudget implements AutoCloseable {
    private static final long BATCH_BYTES = 16 << 10;

    /** A write that evicts also lowers a raised limit, by its own size divided by this. */
    private static final int LOWERING_DIVISOR = 16;

    private final StoreBudget budget;
    private final ShardCounter total;
    private final ShardCounter owned;
    private final long overshootBytes;
    private long reservedGross;

    public ShardBudget(StoreBudget budget) {
        this.budget = budget;
        overshootBytes = budget.overshootBytes();
        long batch = budget.shards() == 1 ? 0 : Math.max(1, Math.min(BATCH_BYTES, overshootBytes / budget.shards()));
        total = new ShardCounter(budget.total, batch);
        owned = new ShardCounter(budget.owned, batch);
    }

    /** The gross bytes that this shard has if the node's memory is split evenly. */
    public long share() {
        return budget.limit() / budget.shards();
    }

    /** The node's count of the bytes taken from the system, gaps and all. */
    public AtomicLong allocated() {
        return budget.allocated;
    }

    /** The bytes that this shard stores or has reserved. */
    public long held() {
        return total.held();
    }

    /** The part of {@link #held} that is in active tables. */
    public long heldOwned() {
        return owned.held();
    }

    /**
     * Counts bytes that were taken or, if negative, freed, whatever the limits.
     *
     * @param owns whether they are in an active table
     */
    public void charge(boolean owns, long bytes) {
        total.add(bytes);
        if (owns) {
            owned.add(bytes);
        }
    }

    /** Counts a table that has become active or, with negative bytes, passive. */
    public void countActivated(long bytes) {
        budget.countActivated(owned, bytes);
    }

    /** Takes an active table's bytes off the quota. Unlike {@link #countActivated}, it frees them for other writes. */
    public void disown(long bytes) {
        owned.add(-bytes);
    }

    /** Counts bytes that are in dropped tables from now on or, if negative, were freed there. */
    public void countDropped(long bytes) {
        budget.dropped.addAndGet(bytes);
    }

    /** Whether the bytes fit the node's memory and, for an active table, its quota. If so, no other shard gets them. */
    public boolean tryAcquire(boolean owns, long bytes) {
        return total.tryAcquire(bytes) && (!owns || owned.tryAcquire(bytes));
    }

    /** Takes bytes for a passive table from the overdraft, if that much is left. */
    public boolean tryOverdraft(long bytes) {
        return total.overdraw(bytes, budget.maxTotal());
    }

    /**
     * Lets a write that is large for this shard exceed the quota's limit on growth. Otherwise that one write would
     * evict most of a shard that holds little, as a shard does early in a move.
     */
    public boolean tryExceedGrowthLimit(long bytes) {
        return bytes > owned.held() / 4 && total.tryAcquire(bytes) && owned.overdraw(bytes, budget.maxOwned());
    }

    /** Whether a write would not fit even if every shard evicted all that it may. */
    public boolean cannotFit(boolean owns, long needOfTotal, long needOfOwned) {
        return total.excess() - owned.all() + needOfTotal > 0
                || (owns && needOfOwned > owned.limit() && needOfOwned > budget.maxOwned());
    }

    /** How much of a write does not fit the limits now: at least one byte, and at most all of it. */
    public long shortfall(boolean owns, long need) {
        long excess = owns ? Math.max(total.excess(), owned.excess()) : total.excess();
        return Math.max(1, Math.min(need, need + excess + BATCH_BYTES * (budget.shards() - 1)));
    }

    /** Whether this shard holds too little to evict for the write, or much less than the other shards do. */
    public boolean mayOvershoot(long bytes) {
        if (overshootBytes == 0) {
            return false;
        }
        long others = owned.all() - owned.held();
        long excess = Math.max(total.excess(), owned.excess());
        if (excess > overshootBytes || others < excess + bytes) {
            return false;
        }
        boolean starved = owned.held() < owned.all() / budget.shards() * 7 / 8;
        return bytes > owned.held() / 2 || (starved && excess + bytes <= overshootBytes);
    }

    /** Brings raised limits a little nearer to their targets, after a write of so many bytes had to evict. */
    public void lowerLimits(long bytes) {
        budget.total.lowerBy(bytes / LOWERING_DIVISOR);
        budget.owned.lowerBy(bytes / LOWERING_DIVISOR);
    }

    public boolean overLimit() {
        return total.excess() > 0 || owned.excess() > 0;
    }

    /** Whether less than a sixteenth of a limit is free, so that eviction is near. */
    public boolean nearLimit() {
        return total.excess() > -total.limit() / 16 || owned.excess() > -owned.limit() / 16;
    }

    /** Whether the node stores more than its memory, apart from what is about to be freed. */
    public boolean overdrawn() {
        return budget.overdrawn();
    }

    /** Whether the node's segments have begun to take the sixteenth of its memory that is left for gaps. */
    public boolean gapsAreScarce() {
        return budget.allocated() > StoreBudget.net(budget.limit());
    }

    /**
     * Reserves gross bytes, from free memory and then from the overdraft.
     *
     * @param mayEvict whether to reserve even more, and leave an excess to be evicted
     */
    public boolean reserve(long gross, boolean mayEvict) {
        long need = StoreBudget.net(reservedGross + gross) - StoreBudget.net(reservedGross);
        long most = budget.maxTotal();
        synchronized (budget.total) {
            total.flush();
            if (total.all() + need - most > (mayEvict ? owned.all() : 0)) {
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

    /** Makes the node's counts exact for this shard, and lowers raised limits to them. */
    public void flush() {
        total.flush();
        owned.flush();
        budget.total.lower();
        budget.owned.lower();
    }

    /** Gives back all that this shard holds. */
    @Override
    public void close() {
        reserved(0);
        total.add(-total.held());
        owned.add(-owned.held());
        flush();
    }

    private void reserved(long gross) {
        long delta = StoreBudget.net(gross) - StoreBudget.net(reservedGross);
        reservedGross = gross;
        budget.reserved.addAndGet(delta);
        total.add(delta);
    }
}
