package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.Humanize;

/**
 * The nodes of the main pool that one resource calls for. The thresholds for growing and for shrinking lie apart, by
 * the tolerance and by the noise, so that a steady load crosses neither.
 *
 * @param sustained the demand that every sample has reached for as long as a scale-in would wait
 * @param horizon the windows until a node that is asked for now is useful
 * @param fixed the capacity of the extra pools, in nodes of the main pool
 */
record ResourceNeed(
        Resource resource, Forecast forecast, double sustained, double horizon, double target, double fixed) {
    /** How far, as a share of the target, use may stray before the fleet changes size. */
    static final double TOLERANCE = 0.1;

    /** The standard deviations of noise that must fit below full capacity. */
    private static final double SAFE = 3;

    /** The standard deviations of noise that must fit before a node is removed. */
    private static final double AMPLE = 4;

    /**
     * Whether so many nodes will be too few by the time another is useful. The tolerance is for brief peaks. Sustained
     * demand gets half of it, or a fleet could sit just under the threshold with no room for the next rise.
     */
    boolean exceeds(int nodes) {
        double capacity = nodes + fixed;
        return expected() > capacity * highMark()
                || sustained > capacity * (target + highMark()) / 2
                || withNoise(SAFE) > capacity;
    }

    /** The size to grow to. Under a clear rise, it lasts until the step after this one could take effect. */
    double toGrow() {
        double demand = forecast.steady() ? Math.max(sustained, expected()) : forecast.after(2 * horizon);
        return Math.max(atTarget(demand), withNoise(SAFE)) - fixed;
    }

    /** The size below which the fleet must not shrink. */
    double toKeep() {
        return Math.max(atTarget(forecast.after(2 * horizon)), withNoise(AMPLE)) - fixed;
    }

    /** The usual demand, in nodes that run at the target. */
    double usual() {
        return forecast.usual() / target;
    }

    /** The share of capacity above which the fleet grows; there is always some room above it. */
    double highMark() {
        return Math.min(target * (1 + TOLERANCE), Math.min((target + 1) / 2, 0.99));
    }

    String describe(int nodes) {
        double now = forecast.level() / (nodes + fixed);
        double then = expected() / (nodes + fixed);
        return resource.label() + " is at " + Humanize.percent(now)
                + (then > now + 0.01 ? ", heading for " + Humanize.percent(then) + " before a new node is useful" : "")
                + (withNoise(SAFE) > nodes + fixed && then <= highMark()
                        ? ", and swings by " + Humanize.percent(SAFE * forecast.noise())
                        : "")
                + " (target " + Humanize.percent(target) + ")";
    }

    private double expected() {
        return forecast.after(horizon);
    }

    private double atTarget(double demand) {
        return demand / Math.min(target, highMark());
    }

    /** Steady load swings about its mean. Starting from the last samples instead would count their noise twice. */
    private double withNoise(double deviations) {
        return (forecast.steady() ? forecast.usual() : expected()) * (1 + deviations * forecast.noise());
    }
}
