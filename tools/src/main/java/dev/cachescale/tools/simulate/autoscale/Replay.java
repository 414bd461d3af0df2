package dev.cachescale.tools.simulate.autoscale;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * How one scaler fared on one trace.
 *
 * @param overloadedMinutes those with more requests than the serving nodes could take
 * @param actions the decisions that changed the size
 * @param capacity the requests that could be served, by minute
 */
record Replay(int overloadedMinutes, double nodeHours, int actions, List<Double> capacity) {

    static Replay of(List<Double> requests, ScalingLimits rules, Scaler scaler) {
        Deque<Integer> readyAt = new ArrayDeque<>();
        List<Double> capacity = new ArrayList<>();
        int nodes = ScalingLimits.MIN_NODES;
        int overloaded = 0;
        int actions = 0;
        long nodeMinutes = 0;
        for (int minute = 0; minute < requests.size(); minute++) {
            while (!readyAt.isEmpty() && readyAt.getFirst() <= minute) {
                readyAt.removeFirst();
            }
            int serving = nodes - readyAt.size();
            capacity.add(serving * rules.requestsPerNode());
            overloaded += requests.get(minute) > capacity.get(minute) ? 1 : 0;
            nodeMinutes += nodes;

            int wanted = scaler.decide(requests.get(minute), nodes, serving);
            actions += wanted == nodes ? 0 : 1;
            for (; nodes < wanted; nodes++) {
                readyAt.addLast(minute + 1 + ScalingLimits.START_MINUTES);
            }
            for (; nodes > wanted; nodes--) {
                readyAt.pollLast();
            }
        }
        return new Replay(overloaded, nodeMinutes / 60.0, actions, capacity);
    }
}
