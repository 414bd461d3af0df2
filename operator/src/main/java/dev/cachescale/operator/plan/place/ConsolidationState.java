package dev.cachescale.operator.plan.place;

import java.time.Instant;
import java.util.Map;

/**
 * What the {@link Consolidator} remembers. Losing it only restarts the delays.
 *
 * @param busySince by host
 * @param freeableSince by site: since when its nodes would have fitted on fewer hosts
 */
public record ConsolidationState(Map<String, Instant> busySince, Map<String, Instant> freeableSince) {
    public static final ConsolidationState NONE = new ConsolidationState(Map.of(), Map.of());

    public ConsolidationState {
        busySince = Map.copyOf(busySince);
        freeableSince = Map.copyOf(freeableSince);
    }
}
