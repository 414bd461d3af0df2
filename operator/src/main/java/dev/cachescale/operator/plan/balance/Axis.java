package dev.cachescale.operator.plan.balance;

import java.util.Arrays;

/**
 * One resource that a plan evens out, such as memory or traffic. A node's <em>fair amount</em> is its share of the
 * total demand, by capacity; all figures are in units of the mean node's fair amount.
 *
 * <p>No plan can split a partition. An <em>oversized</em> one, which exceeds any node's fair amount, is therefore
 * counted as a little less than that amount. Its owner then looks nearly full rather than hopelessly overloaded, so it
 * keeps its cold partitions, and the other nodes are compared on the remaining demand.
 *
 * <p>A node's <em>ratio</em> is its use over its fair amount. Its <em>score</em> is that ratio drawn toward 1 by the
 * axis's weight, so that one tolerance serves axes that matter less or are measured less exactly. Its <em>cost</em> is
 * the 32nd power of the score: the sum of costs is smooth enough for a local search, and the busiest nodes dominate it.
 */
final class Axis {
    private static final int LEVELLING_ROUNDS = 24;
    private static final double OVERSIZED_LEEWAY = 0.07;
    private static final double MOST_LEEWAY = 0.25;

    private final String name;
    private final double[] demand;
    private final double[] fair;
    private final double[] perFair;
    private final double[] use;
    private final double weight;

    /** A node whose capacity is zero takes no part. */
    Axis(String name, double[] demands, double[] capacities, double weight) {
        double largest = Arrays.stream(capacities).max().orElseThrow();
        double capacity = Arrays.stream(capacities).sum();
        double level = level(demands, largest / capacity);
        double unit = level
                * capacity
                / largest
                / Arrays.stream(capacities).filter(c -> c > 0).count();
        double hottest = Arrays.stream(demands).max().orElseThrow();
        this.name = name;
        this.demand = Arrays.stream(demands)
                .map(d -> (d <= level ? d : level - Math.min(MOST_LEEWAY * level, leeway(d, hottest, level))) / unit)
                .toArray();
        this.fair =
                Arrays.stream(capacities).map(c -> level * c / largest / unit).toArray();
        this.perFair = Arrays.stream(fair).map(f -> f > 0 ? 1 / f : 0).toArray();
        this.use = new double[capacities.length];
        this.weight = weight;
    }

    /**
     * The largest node's fair amount once oversized demands are capped at it. It is at least half the uncapped amount.
     */
    private static double level(double[] demands, double largestShare) {
        double mean = Arrays.stream(demands).sum() * largestShare;
        double level = mean;
        for (int round = 0; round < LEVELLING_ROUNDS; round++) {
            double total = 0;
            for (double demand : demands) {
                total += Math.min(demand, level);
            }
            level = Math.max(mean / 2, total * largestShare);
        }
        return level;
    }

    /**
     * What the owner of an oversized partition may take besides: a little of its excess, plus its gap to the hottest.
     */
    private static double leeway(double oversized, double hottest, double level) {
        return OVERSIZED_LEEWAY * (oversized - level) + hottest - oversized;
    }

    String name() {
        return name;
    }

    double demand(int partition) {
        return demand[partition];
    }

    double fair(int node) {
        return fair[node];
    }

    void add(int partition, int node) {
        use[node] += demand[partition];
    }

    void remove(int partition, int node) {
        use[node] -= demand[partition];
    }

    double ratio(int node) {
        return ratio(node, 0);
    }

    double ratio(int node, double change) {
        return (use[node] + change) * perFair[node];
    }

    double score(int node, double change) {
        return 1 + weight * (ratio(node, change) - 1);
    }

    double cost(int node, double change) {
        double power = score(node, change);
        power *= power;
        power *= power;
        power *= power;
        power *= power;
        return fair[node] * power * power;
    }
}
