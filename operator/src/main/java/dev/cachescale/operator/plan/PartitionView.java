package dev.cachescale.operator.plan;

import dev.cachescale.protocol.Route;

/**
 * A partition with its last known size and rates.
 *
 * @param traffic bytes a second
 * @param operations operations a second
 */
public record PartitionView(Route route, long bytes, double traffic, double operations) {
    public PartitionView on(Route next) {
        return new PartitionView(next, bytes, traffic, operations);
    }
}
