package dev.cachescale.node.store.budget;

import dev.cachescale.protocol.Quota;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory that the stores of one node share. Any thread may read it.
 *
 * <p>A sixteenth of the limit is left for the gaps between entries, which keeps the cleaning of segments cheap. The
 * store counts <em>net</em> bytes, without that share. Every figure that leaves the store is <em>gross</em>, so a full
 * node reports its limit, and resident memory follows what is reported.
 */
public final class StoreBudget {
    private final long limit;
    private final int shards;

    /** Net bytes that are stored or reserved. */
    final SharedLimit total;

    /** The part of {@link #total} that is in keyspaces which are not passive. */
    final SharedLimit owned;

    /** The part of {@link #total} that is promised to incoming moves. */
    final AtomicLong reserved = new AtomicLong();

    /** The part of {@link #total} that is in dropped keyspaces, and about to be freed. */
    public final AtomicLong dropped = new AtomicLong();

    /** Bytes taken from the system, gaps and all. */
    public final AtomicLong allocated = new AtomicLong();

    /** Net bytes that keyspaces held when they became active, less those of the ones that became passive. */
    private long activated;

    private volatile Quota quota;

    public StoreBudget(long limit, int shards) {
        if (limit <= 0 || shards <= 0) {
            throw new IllegalArgumentException(
                    "a store needs memory and a shard; got " + limit + " bytes and " + shards + " shards");
        }
        this.limit = limit;
        this.shards = shards;
        quota = Quota.of(limit);
        total = new SharedLimit(usable(limit));
        owned = new SharedLimit(usable(limit));
    }

    /** Sets how much the keyspaces that are not passive may hold. At first they may fill the budget. */
    public void quota(Quota next) {
        synchronized (owned) {
            quota = next;
            owned.target(ownedTarget(), next.trim());
        }
    }

    /** The bytes by which keyspaces have grown or, if negative, shrunk while they were not passive. */
    public long grown() {
        synchronized (owned) {
            return gross(owned.count.get() - activated);
        }
    }

    public long limit() {
        return limit;
    }

    /** Bytes of entries and indexes, without reservations. */
    public long used() {
        return gross(Math.max(0, total.count.get() - reserved.get()));
    }

    /** Bytes taken from the system. They stay within the limit and its overdraft, plus a few segments a shard. */
    public long allocated() {
        return allocated.get();
    }

    /** Net bytes that are kept out of the limit, so that one shard can overshoot until the others have evicted. */
    long overshootBytes() {
        return net(limit) - usable(limit);
    }

    public boolean overdrawn() {
        return total.count.get() - dropped.get() > usable(limit);
    }

    /** The net bytes up to which {@link #total} may be raised. */
    long maxTotal() {
        return (long) (net(limit) * (1 + Quota.OVERDRAFT)) + dropped.get();
    }

    /** The net bytes up to which a write may raise {@link #owned}: the quota without its limit on growth. */
    long maxOwned() {
        return usable(quota.ownedBytes());
    }

    /** Counts a keyspace that has become active or, with negative bytes, passive. The limit follows, so nothing is evicted. */
    public void countActivated(ShardCounter shard, long bytes) {
        synchronized (owned) {
            activated += bytes;
            owned.raise(bytes, Long.MAX_VALUE);
            shard.add(bytes);
            shard.flush();
            owned.target(ownedTarget(), false);
        }
    }

    private long ownedTarget() {
        Long growth = quota.growthLimit();
        return growth == null ? maxOwned() : Math.max(0, Math.min(maxOwned(), activated + net(growth)));
    }

    private long usable(long gross) {
        long net = net(Math.min(gross, limit));
        return shards == 1 ? net : net - net / 256;
    }

    public int shards() {
        return shards;
    }

    public static long gross(long net) {
        return net + net / 15;
    }

    public static long net(long gross) {
        return gross - (gross + 15) / 16;
    }
}
