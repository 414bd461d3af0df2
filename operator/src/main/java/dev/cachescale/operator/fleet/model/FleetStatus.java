package dev.cachescale.operator.fleet.model;

import org.jspecify.annotations.Nullable;

/**
 * What a fleet's resource shows. It does not change while the fleet is settled, so it causes no writes.
 *
 * @param observedGeneration the {@link FleetSpec#generation} that the conditions describe
 * @param nodes the instances that exist, starting and leaving ones included
 * @param readyNodes the members that answer and are not on their way out
 * @param desiredNodes over all pools
 * @param mainNodes the ready nodes of the main pool: what {@code /scale} counts
 * @param recommendedNodes the autoscaler's size for the main pool; null without autoscaling
 * @param movesDone of the plan under way; zero when there is none
 * @param movesPlanned all moves of that plan; zero when there is none
 * @param lastDecision null when this operator has made none yet; the resource then keeps the one that it shows
 */
public record FleetStatus(
        long observedGeneration,
        Condition ready,
        Condition reconciling,
        Condition stalled,
        int nodes,
        int readyNodes,
        int desiredNodes,
        int mainNodes,
        @Nullable Integer recommendedNodes,
        long routingVersion,
        int movesDone,
        int movesPlanned,
        @Nullable Decision lastDecision) {

    /** A condition, whose reason is one word in UpperCamelCase. */
    public record Condition(boolean holds, String reason, String message) {}
}
