package dev.cachescale.protocol;

import org.jspecify.annotations.Nullable;

/**
 * How much a node's own partitions may hold. A write beyond it evicts as much as it takes, or is refused if the node
 * does not evict. What the node already holds, or gets by a move or a failover, stays unless {@code trim} is set.
 *
 * @param ownedBytes the most that they may fill; the rest of the memory is for backups
 * @param growthLimit the most that {@link Usage#grownBytes} may reach; null for no limit. It keeps a fleet that has
 *     extra memory for a while from taking in more than it can keep. It is stated as growth, so that it stays right
 *     while partitions come and go.
 * @param trim whether to evict down to these limits now
 */
public record Quota(long ownedBytes, @Nullable Long growthLimit, boolean trim) {
    /**
     * The part of its memory by which a node may go over it to take in partitions and backups. The same keys never
     * take exactly the same room twice, and whole partitions never fill a node exactly.
     */
    public static final double OVERDRAFT = 1.0 / 32;

    public static Quota of(long ownedBytes) {
        return new Quota(ownedBytes, null, false);
    }
}
