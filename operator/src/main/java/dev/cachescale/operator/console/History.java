package dev.cachescale.operator.console;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.protocol.Usage;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One fleet's last samples, worked out from the growth of each node's counters. */
final class History {
    private static final int KEPT = 900;
    private static final int BUCKETS = 64;

    private final ArrayDeque<Sample> samples = new ArrayDeque<>();
    private Map<String, Usage> before = Map.of();

    synchronized void add(FleetOverview overview) {
        Map<String, Usage> now = new HashMap<>();
        long hits = 0;
        long misses = 0;
        long[] latencies = new long[BUCKETS];
        for (FleetOverview.Node node : overview.nodes()) {
            Usage usage = node.usage();
            if (usage == null) {
                continue;
            }
            now.put(node.name(), usage);
            Usage earlier = before.get(node.name());
            // A restarted node keeps its name and starts its counters anew.
            if (earlier != null && usage.cpuNanos() >= earlier.cpuNanos() && usage.commands() >= earlier.commands()) {
                hits += usage.hits() - earlier.hits();
                misses += usage.misses() - earlier.misses();
                for (int i = 0; i < Math.min(BUCKETS, usage.latencyCounts().size()); i++) {
                    latencies[i] += usage.latencyCounts().get(i)
                            - earlier.latencyCounts().get(i);
                }
            }
        }
        before = now;
        if (samples.size() == KEPT) {
            samples.remove();
        }
        samples.add(new Sample(
                overview.time().getEpochSecond(),
                overview.status().readyNodes(),
                overview.nodes().stream()
                        .mapToDouble(FleetOverview.Node::commandsPerSecond)
                        .sum(),
                hits + misses <= 0 ? null : (double) hits / (double) (hits + misses),
                quantile(latencies, 0.5),
                quantile(latencies, 0.99)));
    }

    synchronized List<Sample> samples() {
        return List.copyOf(samples);
    }

    /** Interpolates within the bucket, as Prometheus does. */
    private static @Nullable Double quantile(long[] counts, double share) {
        double rank = share * (double) Arrays.stream(counts).sum();
        for (int i = 0; i < counts.length; i++) {
            if (counts[i] > 0 && rank <= (double) counts[i]) {
                double upper = Math.pow(2, i);
                double lower = i == 0 ? 0 : upper / 2;
                return (lower + (upper - lower) * rank / (double) counts[i]) / 1e6;
            }
            rank -= (double) counts[i];
        }
        return null;
    }
}
