package dev.cachescale.tools.load;

import java.util.Locale;
import java.util.Map;

/**
 * What a load has done so far. Its JSON form is that of {@code load --json}.
 *
 * @param requests those that were answered, with the {@code SET} after each miss
 * @param resent requests that were sent again because a connection ended or a node asked for that
 * @param errors requests that failed for good, by their cause
 */
public record Totals(
        double seconds,
        long requests,
        double requestsPerSecond,
        long hits,
        long misses,
        double hitRatio,
        Latency latencyMillis,
        long resent,
        Map<String, Long> errors) {

    public record Latency(double p50, double p99, double p999, double max) {}

    public long errorCount() {
        return errors.values().stream().mapToLong(Long::longValue).sum();
    }

    String describe() {
        StringBuilder text = new StringBuilder(String.format(
                Locale.ROOT,
                """
                throughput  %,.0f requests/s (%,d in %.1f s)
                latency     p50 %.2f ms, p99 %.2f ms, p99.9 %.2f ms, max %.2f ms
                hit ratio   %.4f (%,d hits, %,d misses)
                resent      %,d
                errors      %,d
                """,
                requestsPerSecond,
                requests,
                seconds,
                latencyMillis.p50(),
                latencyMillis.p99(),
                latencyMillis.p999(),
                latencyMillis.max(),
                hitRatio,
                hits,
                misses,
                resent,
                errorCount()));
        errors.forEach((cause, count) -> text.append(String.format(Locale.ROOT, "  %,d x %s%n", count, cause)));
        return text.toString();
    }
}
