package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.spi.ShardFeature;
import java.util.List;

/** The blocking pops as a feature of a node. */
public final class BlockingFeature implements Feature {
    private final BlockingUsage usage = new BlockingUsage();

    @Override
    public ShardFeature attach(ShardContext shard) {
        return new BlockingShard(shard, usage);
    }

    @Override
    public List<Metric> metrics() {
        return List.of(
                Metric.gauge("blocked.clients", "This node's clients that wait in a blocking pop", usage.clients::sum)
                        .inInfo("Clients", "blocked_clients"),
                Metric.gauge(
                                "blocked.clients.with.timeout",
                                "Blocked clients that have a timeout",
                                usage.clientsWithTimeout::sum)
                        .inInfo("Clients", "clients_in_timeout_table"),
                Metric.gauge("blocking.waits", "Waits of the fleet's clients for this node's keys", usage.waits::sum),
                Metric.counter("blocking.wakeups", "Wake-ups sent for this node's keys", usage.wakeUps::sum),
                Metric.counter("blocking.refused", "Blocking commands that were over a limit", usage.refused::sum),
                Metric.counter(
                        "blocking.returned.elements",
                        "Elements put back because their client had left",
                        usage.putBack::sum),
                Metric.counter(
                        "blocking.lost.elements",
                        "Elements whose client had left, and whose return failed or is in doubt",
                        usage.lost::sum));
    }
}
