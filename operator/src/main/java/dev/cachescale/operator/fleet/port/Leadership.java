package dev.cachescale.operator.fleet.port;

import java.time.Duration;

/** This operator's right to run fleets. */
@FunctionalInterface
public interface Leadership {
    /** For a platform that has one operator by construction. */
    Leadership ALWAYS = () -> Duration.ofDays(1);

    /**
     * How long no other operator can lead, counted from now on a monotonic clock that was read before the last renewal
     * was sent; zero when this one does not lead. Nodes' leases are cut to it, so it must never be too long.
     */
    Duration left();
}
