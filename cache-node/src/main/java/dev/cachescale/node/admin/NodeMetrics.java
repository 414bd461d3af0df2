package dev.cachescale.node.admin;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.shard.Node;
import dev.cachescale.node.spi.Metric;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.Unit;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The node's Prometheus metrics. They read the shards' own counters at each scrape, and cost requests nothing. */
final class NodeMetrics implements Supplier<String> {
    private final Node node;
    private @Nullable PrometheusMeterRegistry registry;

    NodeMetrics(Node node) {
        this.node = node;
    }

    @Override
    public String get() {
        if (registry == null) {
            registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
            register(registry);
            registerLatency(registry.getPrometheusRegistry());
            registry.getPrometheusRegistry().register(new CommandMetrics(node.statistics()));
        }
        return registry.scrape();
    }

    private void register(MeterRegistry meters) {
        gauge(meters, "memory.used.bytes", "Entries and indexes", stat(NodeView.Stats::usedMemory));
        gauge(meters, "memory.capacity.bytes", "capacity.memory", n -> n.view().memory());
        gauge(
                meters,
                "network.capacity.bytes.per.second",
                "capacity.network",
                n -> n.view().settings().network());
        gauge(
                meters,
                "buffers.used.bytes",
                "Requests and replies in transit",
                n -> n.buffers().used());
        gauge(meters, "keys", "Keys in the partitions that the node owns", stat(NodeView.Stats::keys));
        gauge(meters, "connections", "Open client connections", stat(NodeView.Stats::connections));
        gauge(meters, "shards", "Event loops", Node::shards);
        gauge(
                meters,
                "serving",
                "1 while the node is a member with a lease",
                n -> n.view().serving() ? 1 : 0);
        counter(meters, "commands", "Commands from clients", total(c -> c.commands));
        counter(
                meters,
                "forwarded.commands",
                "Commands sent on to another node",
                stat(NodeView.Stats::forwardedCommands));
        counter(meters, "refused.commands", "Commands answered with TRYAGAIN", total(c -> c.requestsRefused));
        counter(meters, "hits", "Reads that found their key", stat(NodeView.Stats::hits));
        counter(meters, "misses", "Reads that did not find their key", stat(NodeView.Stats::misses));
        counter(meters, "evictions", "Keys evicted", stat(NodeView.Stats::evictions));
        counter(meters, "expirations", "Keys expired", stat(NodeView.Stats::expirations));
        counter(meters, "received.bytes", "From clients and peers", stat(NodeView.Stats::inputBytes));
        counter(meters, "sent.bytes", "To clients and peers", stat(NodeView.Stats::outputBytes));
        counter(meters, "moved.bytes", "Copied in or out for moves and new backups", total(c -> c.moveBytes));
        counter(meters, "dropped.connections", "Clients dropped at a limit", total(c -> c.connectionsDropped));
        counter(meters, "rejected.connections", "Clients over the limit", stat(NodeView.Stats::connectionsRejected));
        for (Metric metric : node.featureMetrics()) {
            ToDoubleFunction<Node> value = unused -> (double) metric.value().getAsLong();
            switch (metric.kind()) {
                case GAUGE -> gauge(meters, metric.name(), metric.help(), value);
                case COUNTER -> counter(meters, metric.name(), metric.help(), value);
            }
        }

        counter(meters, "shard.cpu.seconds", "CPU time of the shards' threads", n -> n.total(c -> c.cpuNanos) / 1e9);
        new JvmMemoryMetrics().bindTo(meters);
    }

    /** Micrometer cannot publish buckets that were counted elsewhere. */
    private void registerLatency(PrometheusRegistry prometheus) {
        prometheus.register(() -> {
            double[] bounds = new double[Counters.LATENCY_BUCKETS];
            long[] counts = new long[bounds.length];
            for (int i = 0; i < bounds.length; i++) {
                int bucket = i;
                bounds[i] = i == bounds.length - 1 ? Double.POSITIVE_INFINITY : (1L << i) / 1e6;
                counts[i] = node.total(counters -> counters.latencies[bucket]);
            }
            return HistogramSnapshot.builder()
                    .name("cachescale_node_request_duration_seconds")
                    .help("From reading a sampled request to writing its reply")
                    .unit(Unit.SECONDS)
                    .dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                            .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, counts))
                            .sum(node.total(counters -> counters.latencyNanos) / 1e9)
                            .labels(Labels.EMPTY)
                            .build())
                    .build();
        });
    }

    private void gauge(MeterRegistry meters, String name, String help, ToDoubleFunction<Node> value) {
        Gauge.builder("cachescale.node." + name, node, value).description(help).register(meters);
    }

    private void counter(MeterRegistry meters, String name, String help, ToDoubleFunction<Node> value) {
        FunctionCounter.builder("cachescale.node." + name, node, value)
                .description(help)
                .register(meters);
    }

    private static ToDoubleFunction<Node> stat(ToLongFunction<NodeView.Stats> figure) {
        return node -> (double) figure.applyAsLong(node.view().stats());
    }

    private static ToDoubleFunction<Node> total(ToLongFunction<Counters> counter) {
        return node -> (double) node.total(counter);
    }
}
