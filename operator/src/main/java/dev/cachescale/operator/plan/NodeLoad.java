package dev.cachescale.operator.plan;

import org.jspecify.annotations.Nullable;

/**
 * What a node did in the last window. What moves caused is left out, because it is not demand.
 *
 * @param traffic bytes a second
 * @param cpu cores
 * @param evicting whether it evicted anything
 * @param reads totals since the node's start, not rates
 */
public record NodeLoad(
        double traffic,
        double cpu,
        boolean evicting,
        @Nullable ReadCounts reads) {
    public static final NodeLoad IDLE = new NodeLoad(0, 0, false, null);
}
