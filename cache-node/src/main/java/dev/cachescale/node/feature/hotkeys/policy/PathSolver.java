package dev.cachescale.node.feature.hotkeys.policy;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;

/**
 * The stops of one path at which copies make the cost of reads, plus the cost of keeping them, least.
 *
 * <p>Each stop reads from the nearest instance, before or after it, so the cost between two neighbouring instances
 * depends on those two alone, and the best choice is a shortest path in a cost graph. In the paper's graph a row stands
 * for the last copy placed; a run of horizontal edges and the vertical edge after it are one edge here. That graph has
 * no cycles, so one pass in order of stops does the work of Dijkstra's algorithm.
 */
public final class PathSolver {
    private static final int NONE = -1;

    private PathSolver() {}

    /**
     * Returns the stops in order. Stop 0 is the farthest, and the instance that answers is at the last position.
     *
     * @param rates the reads that join the path at each stop
     * @param costs of a copy at each stop, in rate times distance; infinite where none can be
     * @param positions the distance of each stop from the first, and then that of the instance
     */
    public static List<Integer> solve(double[] rates, double[] costs, double[] positions) {
        int end = rates.length;
        double[] least = new double[end + 1];
        int[] before = new int[end + 1];
        Arrays.fill(before, NONE);
        for (int stop = 0; stop <= end; stop++) {
            double best = between(NONE, stop, rates, positions);
            for (int copy = 0; copy < stop; copy++) {
                double cost = least[copy] + between(copy, stop, rates, positions);
                if (cost < best) {
                    best = cost;
                    before[stop] = copy;
                }
            }
            least[stop] = best + (stop < end ? costs[stop] : 0);
        }
        Deque<Integer> chosen = new ArrayDeque<>();
        for (int stop = before[end]; stop != NONE; stop = before[stop]) {
            chosen.addFirst(stop);
        }
        return List.copyOf(chosen);
    }

    private static double between(int left, int right, double[] rates, double[] positions) {
        double cost = 0;
        for (int stop = left + 1; stop < right; stop++) {
            double back = left == NONE ? Double.POSITIVE_INFINITY : positions[stop] - positions[left];
            cost += rates[stop] * Math.min(back, positions[right] - positions[stop]);
        }
        return cost;
    }
}
