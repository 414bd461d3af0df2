package dev.cachescale.client;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;

/** The client's Micrometer meters. */
record ClientMetrics(
        Timer requests, Counter failures, Counter retries, Counter wrongGuesses, Counter hits, Counter misses) {
    static ClientMetrics in(MeterRegistry registry) {
        return new ClientMetrics(
                Timer.builder("cachescale.client.requests")
                        .description("Calls, from start to outcome")
                        .register(registry),
                counter(registry, "failures", "Calls that ended in an exception"),
                counter(registry, "retries", "Requests sent again because they had not run"),
                counter(registry, "wrong.guesses", "Requests that the chosen node had to forward"),
                counter(registry, "hits", "Calls of get that found their key"),
                counter(registry, "misses", "Calls of get that did not find their key"));
    }

    private static Counter counter(MeterRegistry registry, String name, String description) {
        return Counter.builder("cachescale.client." + name)
                .description(description)
                .register(registry);
    }
}
