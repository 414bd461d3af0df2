package dev.cachescale.operator.plan.balance;

import dev.cachescale.protocol.Move;

/**
 * A {@link Move} that is not open yet.
 *
 * @param waitsForRoom whether it is part of a trade between full nodes, and so fits only after other moves have
 *     finished: see {@link Trades}
 */
public record PlannedMove(
        int partition, String source, String target, long bytes, boolean mayEvict, boolean waitsForRoom) {
    public Move open(long epoch) {
        return new Move(partition, source, target, epoch, mayEvict, false);
    }
}
