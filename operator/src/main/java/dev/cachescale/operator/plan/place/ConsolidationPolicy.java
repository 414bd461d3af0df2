package dev.cachescale.operator.plan.place;

import java.time.Duration;
import java.util.Map;

/**
 * {@code placement: Consolidate}.
 *
 * @param requests of one pod, by pool
 * @param busyPercent the use of a host's CPU or network above which nodes leave it
 * @param spreadDelay how long a host must stay busy first
 * @param gatherDelay how long a host must stay unneeded before it is emptied
 */
public record ConsolidationPolicy(
        Map<String, HostView.Requests> requests, int busyPercent, Duration spreadDelay, Duration gatherDelay) {
    public ConsolidationPolicy {
        requests = Map.copyOf(requests);
    }
}
