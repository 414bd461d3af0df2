package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.Humanize;
import java.util.Comparator;

/**
 * How far a model is from its goal, for judging whether to start a rebalance and whether its result is worth the moves.
 *
 * @param overloaded whether a node is above its share by more than the tolerance
 * @param underloaded whether a node is far below its share on every axis, as one that has just joined is
 * @param excess the root of the summed squares of what nodes have too much
 * @param shortfall the same measure of what nodes have too little
 * @param cause the worst node and axis, for a message
 */
record Imbalance(boolean overloaded, boolean underloaded, double excess, double shortfall, double cost, String cause) {
    private static final double MOST_SHORTFALL = 0.5;

    static Imbalance of(FleetModel model) {
        double tolerance = model.goal().tolerance();
        double enough = enough(model);
        int busiest = model.staying()[0];
        int emptiest = busiest;
        double excess = 0;
        double shortfall = 0;
        double cost = 0;
        for (int node : model.staying()) {
            busiest = model.score(node) > model.score(busiest) ? node : busiest;
            emptiest = model.fullness(node) < model.fullness(emptiest) ? node : emptiest;
            excess += Math.pow(Math.max(0, model.score(node) - 1 - tolerance / 2), 2);
            shortfall += Math.pow(Math.max(0, (1 + enough) / 2 - model.fullness(node)), 2);
            cost += model.cost(node);
        }
        boolean overloaded = model.score(busiest) > 1 + tolerance;
        boolean underloaded = model.fullness(emptiest) < enough;
        String cause = underloaded && (!overloaded || model.fullness(emptiest) < 1 - MOST_SHORTFALL)
                ? model.node(emptiest).name() + " has " + Humanize.percent(model.fullness(emptiest)) + " of its share"
                : overload(model, busiest);
        return new Imbalance(overloaded, underloaded, Math.sqrt(excess), Math.sqrt(shortfall), cost, cause);
    }

    /**
     * The fraction of its share below which a node is underloaded. It is lower in an idle fleet, where a node may have
     * few partitions because one of them is hot under load; the more nodes there are, the likelier that is.
     */
    private static double enough(FleetModel model) {
        return model.goal().idle()
                ? Math.min(1 - MOST_SHORTFALL, 3.0 / model.staying().length)
                : 1 - Math.min(MOST_SHORTFALL, 2 * model.goal().tolerance());
    }

    private static String overload(FleetModel model, int node) {
        Axis worst = model.goal().axes().stream()
                .max(Comparator.comparingDouble(axis -> axis.score(node, 0)))
                .orElseThrow();
        return model.node(node).name() + " has " + Humanize.percent(worst.ratio(node)) + " of its share of "
                + worst.name();
    }

    boolean tolerable() {
        return !overloaded && !underloaded;
    }

    /**
     * Whether a rebalance is worth its moves. Without a clear gain, a fleet that cannot be balanced would move for
     * ever.
     */
    boolean clearlyImprovedBy(Imbalance after, double tolerance) {
        double clearGain = tolerance / 4;
        return after.cost < cost
                && ((overloaded && excess - after.excess > clearGain)
                        || (underloaded && shortfall - after.shortfall > clearGain));
    }
}
