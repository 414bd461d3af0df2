package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.Connection;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("local")
class HotspotIT {
    private static final int REQUESTS = 50_000;

    @Test
    void hotspotIsAheadOfWeightedUnderZipfLoad() {
        String spec = "{nodes: 4, capacity: {memory: 32Mi}, hotKeys: {enabled: false},"
                + " rebalance: {strategy: Weighted, window: 2s}}";
        try (TestFleet fleet = TestFleet.start(spec);
                Load load = Load.start(
                        fleet.cluster(), KeySequence.zipf(20_000, 1.1, 1), new Workload(2, 32, 200, 0, 20_000))) {
            double weighted = busiestOverMean(fleet, load);
            assertThat(fleet.overview().totals().movesDone())
                    .as(fleet::diagnostics)
                    .isZero();

            fleet.edit("rebalance: {strategy: Hotspot}")
                    .awaitOverview("partitions have moved", now -> now.totals().movesDone() > 0 && now.stable());
            double hotspot = busiestOverMean(fleet, load);

            System.out.printf(
                    "The busiest node's traffic over the mean: Weighted %.2f, Hotspot %.2f%n", weighted, hotspot);
            assertThat(hotspot).as(fleet::diagnostics).isLessThan(1.15).isLessThan(weighted - 0.1);
            assertThat(load.totals().errors()).isEmpty();
        }
    }

    /** Measured by the nodes' own counters, over a fixed number of requests. */
    private static double busiestOverMean(TestFleet fleet, Load load) {
        long[] before = sent(fleet);
        long until = load.totals().requests() + REQUESTS;
        fleet.await("enough requests are served", () -> load.totals().requests() >= until);
        long[] after = sent(fleet);
        var sent = IntStream.range(0, after.length)
                .mapToLong(node -> after[node] - before[node])
                .summaryStatistics();
        return sent.getMax() / sent.getAverage();
    }

    private static long[] sent(TestFleet fleet) {
        return fleet.nodes().stream()
                .map(node -> Connection.fields(fleet.cluster(node), "INFO").get("total_net_output_bytes"))
                .mapToLong(Long::parseLong)
                .toArray();
    }
}
