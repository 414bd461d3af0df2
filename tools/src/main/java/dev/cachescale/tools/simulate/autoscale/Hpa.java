package dev.cachescale.tools.simulate.autoscale;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;

/**
 * The algorithm that Kubernetes documents for the HorizontalPodAutoscaler: replicas in proportion to the metric over
 * its target, no change within the tolerance, and the highest recent recommendation when scaling down. Replicas that
 * are still starting count as idle.
 */
final class Hpa implements Scaler {
    private static final double TOLERANCE = 0.1;

    private final double targetPerNode;
    private final Deque<Integer> recent = new ArrayDeque<>();

    Hpa(ScalingLimits rules) {
        targetPerNode = rules.requestsPerNode() * ScalingLimits.TARGET_PERCENT / 100;
    }

    @Override
    public int decide(double requests, int nodes, int serving) {
        double wanted = requests / targetPerNode;
        int recommended = Math.abs(wanted / nodes - 1) <= TOLERANCE ? nodes : (int) Math.ceil(wanted);
        recent.addLast(recommended);
        if (recent.size() > ScalingLimits.SCALE_DOWN_MINUTES) {
            recent.removeFirst();
        }
        int size = recommended > nodes ? recommended : Math.min(nodes, Collections.max(recent));
        return Math.max(ScalingLimits.MIN_NODES, Math.min(ScalingLimits.MAX_NODES, size));
    }
}
