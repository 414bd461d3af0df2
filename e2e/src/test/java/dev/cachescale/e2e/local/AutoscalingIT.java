package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Totals;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.Connection;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("local")
class AutoscalingIT {
    /** Two nodes hold about 30,000 of these values. */
    private static final Workload LARGE_VALUES = new Workload(2, 32, 2000, 0, 12_000);

    @Test
    void byHitRatioAScanAddsNoNodeAndAWorkingSetGetsTheNodesItNeeds() {
        String spec = "{nodes: 2, capacity: {memory: 32Mi}, autoscaling: {minNodes: 2, maxNodes: 8, window: 2s,"
                + " sizeBy: HitRatio, targetCpuPercent: 100}}";
        try (TestFleet fleet = TestFleet.start(spec)) {
            try (Load scan = Load.start(fleet.cluster(), KeySequence.uniform(Integer.MAX_VALUE, 1), LARGE_VALUES)) {
                fleet.awaitOverview("every node evicts, and the curve is known", AutoscalingIT::fullWithCurve);
                long until = scan.totals().misses() + 60_000;
                fleet.await(
                        "the scan has filled the cache twice more",
                        () -> scan.totals().misses() >= until);

                assertThat(fleet.overview().curve()).isNotEmpty().allMatch(point -> point.hitRatio() < 0.05);
                assertThat(fleet.nodes()).as(fleet::diagnostics).hasSize(2);
            }

            try (Load reads = Load.start(fleet.cluster(), KeySequence.uniform(40_000, 2), LARGE_VALUES)) {
                fleet.await("nearly every read hits", () -> nextHitRatio(fleet, reads) > 0.9);

                assertThat(fleet.overview().status().desiredNodes())
                        .as(fleet::diagnostics)
                        .isBetween(3, 6);
                assertThat(fleet.decisions()).extracting(Decision::message).anyMatch(why -> why.contains("hit ratio"));
            }
        }
    }

    @Test
    @Tag("long")
    void coldSamplersShrinkNoFleetWhoseReadsAllHitAndUnreadDataIsStillGivenUp() throws IOException {
        try (TestFleet fleet = TestFleet.start("{nodes: 4, capacity: {memory: 64Mi}}")) {
            store(fleet, 200_000);
            try (Load reads =
                    Load.start(fleet.cluster(), KeySequence.uniform(200_000, 1), new Workload(1, 1, 1000, 0, 300))) {
                fleet.edit("{autoscaling: {minNodes: 1, maxNodes: 8, window: 2s, scaleDownDelay: 4s, sizeBy: HitRatio,"
                        + " targetCpuPercent: 100}}");
                awaitThreeDelaysWithACurve(fleet);
                fleet.edit("capacity: {memory: 65Mi}").awaitStable();
                awaitThreeDelaysWithACurve(fleet);

                assertThat(fleet.decisions())
                        .extracting(Decision::reason)
                        .as(fleet::diagnostics)
                        .doesNotContain("ScalingIn", "ScalingOut");
                assertThat(reads.totals().misses()).isZero();
                assertThat(fleet.overview().curve().get(3).hitRatio()).isGreaterThan(0.95);
            }
            try (Load reads =
                    Load.start(fleet.cluster(), KeySequence.uniform(2000, 2), new Workload(1, 16, 1000, 0, 3000))) {
                fleet.awaitOverview("the fleet shrinks", now -> now.status().desiredNodes() < 4);
                assertThat(reads.totals().errors()).isEmpty();
            }
        }
    }

    private static void store(TestFleet fleet, int values) throws IOException {
        String value = "v".repeat(1000);
        try (Connection connection = Connection.open(fleet.plain())) {
            for (int first = 1; first <= values; first += 500) {
                for (int key = first; key < first + 500; key++) {
                    connection.queue(List.of("SET", "key:" + key, value));
                }
                connection.flush();
                for (int i = 0; i < 500; i++) {
                    assertThat(connection.read().text()).isEqualTo("OK");
                }
            }
        }
    }

    private static void awaitThreeDelaysWithACurve(TestFleet fleet) {
        Instant since = fleet.awaitOverview(
                        "the curve is known", now -> !now.curve().isEmpty())
                .time();
        fleet.awaitOverview("three delays have passed", now -> now.time().isAfter(since.plusSeconds(12)));
    }

    @Test
    void recommendAndPausedLeaveTheFleetAloneUntilTheyAreLifted() {
        String spec = "{nodes: 2, capacity: {memory: 32Mi, network: 1M}, autoscaling: {minNodes: 2, maxNodes: 3,"
                + " window: 2s, mode: Recommend}}";
        try (TestFleet fleet = TestFleet.start(spec);
                Load load =
                        Load.start(fleet.cluster(), KeySequence.uniform(5000, 1), new Workload(2, 16, 2000, 0, 2000))) {
            awaitAdviceOnly(fleet);
            assertThat(fleet.decisions())
                    .extracting(Decision::message)
                    .anyMatch(why -> why.startsWith("would grow from 2 to 3 nodes: network is at"));

            fleet.edit("{paused: true, autoscaling: {mode: Apply}}");
            awaitAdviceOnly(fleet);

            fleet.edit("paused: false")
                    .awaitOverview("the fleet has grown", now -> now.status().readyNodes() == 3);
            assertThat(load.totals().errors()).isEmpty();
        }
    }

    /** Waits until the operator has wanted a third node for two windows, and checks that it started none. */
    private static void awaitAdviceOnly(TestFleet fleet) {
        long generation = fleet.local().spec().generation();
        Instant since = fleet.awaitOverview(
                        "a third node is recommended",
                        now -> now.status().observedGeneration() == generation
                                && Objects.equals(now.status().recommendedNodes(), 3))
                .time();
        FleetOverview later =
                fleet.awaitOverview("two windows have passed", now -> now.time().isAfter(since.plusSeconds(4)));
        assertThat(later.status().desiredNodes()).as(fleet::diagnostics).isEqualTo(2);
        assertThat(fleet.nodes()).hasSize(2);
    }

    private static boolean fullWithCurve(FleetOverview overview) {
        return !overview.curve().isEmpty()
                && overview.nodes().stream()
                        .allMatch(node -> node.usage() != null && node.usage().evictions() > 0);
    }

    private static double nextHitRatio(TestFleet fleet, Load load) {
        Totals before = load.totals();
        fleet.await("more reads are served", () -> load.totals().requests() >= before.requests() + 10_000);
        Totals after = load.totals();
        double hits = after.hits() - before.hits();
        return hits / (hits + after.misses() - before.misses());
    }
}
