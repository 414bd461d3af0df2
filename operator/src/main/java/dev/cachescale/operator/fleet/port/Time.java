package dev.cachescale.operator.fleet.port;

import java.time.Instant;

/** The loop's clocks. */
public interface Time {
    Time SYSTEM = new Time() {
        @Override
        public long nanos() {
            return System.nanoTime();
        }

        @Override
        public Instant now() {
            return Instant.now();
        }
    };

    /** Monotonic. Every deadline and wait is measured with it. */
    long nanos();

    /** The wall clock, for schedules and for the times that users see. */
    Instant now();
}
