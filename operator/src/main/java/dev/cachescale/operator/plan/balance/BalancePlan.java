package dev.cachescale.operator.plan.balance;

import java.util.List;
import java.util.Optional;

/**
 * The moves that a fleet needs. They fit in any order, apart from those that {@link PlannedMove#waitsForRoom}, but only
 * all of them together balance it.
 *
 * @param moves at most one for a partition; the sources alternate, so any run of the list is a good batch
 * @param reason why these moves, or why none
 * @param held why leaving nodes cannot be emptied, and what the user can do
 */
public record BalancePlan(List<PlannedMove> moves, String reason, Optional<String> held) {
    public BalancePlan {
        moves = List.copyOf(moves);
    }

    public long bytes() {
        return moves.stream().mapToLong(PlannedMove::bytes).sum();
    }
}
