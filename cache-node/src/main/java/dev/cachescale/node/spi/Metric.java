package dev.cachescale.node.spi;

import java.util.function.LongSupplier;

/**
 * A figure that a feature publishes.
 *
 * @param name words joined by dots, without the node's prefix
 * @param value read at each scrape, on any thread
 * @param infoSection the section of {@code INFO} that also shows it, under {@code infoName}; empty for none
 */
public record Metric(String name, Kind kind, String help, LongSupplier value, String infoSection, String infoName) {
    public enum Kind {
        GAUGE,
        COUNTER
    }

    public Metric(String name, Kind kind, String help, LongSupplier value) {
        this(name, kind, help, value, "", "");
    }

    public static Metric gauge(String name, String help, LongSupplier value) {
        return new Metric(name, Kind.GAUGE, help, value);
    }

    public static Metric counter(String name, String help, LongSupplier value) {
        return new Metric(name, Kind.COUNTER, help, value);
    }

    /** Also shows it in {@code INFO}, in the section {@code Clients}, {@code Memory} or {@code Stats}. */
    public Metric inInfo(String section, String field) {
        return new Metric(name, kind, help, value, section, field);
    }
}
