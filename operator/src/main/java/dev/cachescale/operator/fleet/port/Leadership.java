package dev.cachescale.operator.fleet.port;

import java.time.Duration;

/** This operator's right to run fleets. */
@FunctionalInterface
public interface Leadership {
    /** For a platform on which only one operator can exist. */
    Leadership ALWAYS = () -> Duration.ofDays(1);

    /**
     * The time for which no other operator can lead; zero when this one does not lead. It is counted on a monotonic
     * clock from before the last renewal was sent. Nodes' leases are cut to it, so it must never be too long.
     */
    Duration left();
}
