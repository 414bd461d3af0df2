package dev.cachescale.operator.plan.scale;

import java.util.List;

/**
 * What the autoscaler wants.
 *
 * @param nodes the size to run; under {@code mode: Recommend}, always the present one
 * @param recommended the size that it would run under {@code mode: Apply}
 * @param mayEvict whether a scale-in goes ahead although the data does not fit, because that data earns too few hits
 * @param filledByUsage whether {@code sizeBy: Usage} holds the fleet at {@code maxNodes} because it evicts
 * @param curve the estimated hit ratio at each size; empty until nodes have reported enough reads
 * @param state to pass to the next call
 */
public record ScalingDecision(
        int nodes,
        int recommended,
        boolean mayEvict,
        boolean filledByUsage,
        String reason,
        List<CurvePoint> curve,
        ScalingState state) {

    /** The hit ratio, from 0 to 1, with so many nodes in the main pool and so many bytes for entries in the fleet. */
    public record CurvePoint(int nodes, long bytes, double hitRatio) {}
}
