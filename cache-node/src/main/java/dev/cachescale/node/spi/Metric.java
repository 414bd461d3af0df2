package dev.cachescale.node.spi;

import java.util.function.LongSupplier;

/**
 * A figure that a feature publishes.
 *
 * @param name words joined by dots, without the node's prefix
 * @param value read at each scrape, on any thread
 */
public record Metric(String name, Kind kind, String help, LongSupplier value) {
    public enum Kind {
        GAUGE,
        COUNTER
    }

    public static Metric gauge(String name, String help, LongSupplier value) {
        return new Metric(name, Kind.GAUGE, help, value);
    }

    public static Metric counter(String name, String help, LongSupplier value) {
        return new Metric(name, Kind.COUNTER, help, value);
    }
}
