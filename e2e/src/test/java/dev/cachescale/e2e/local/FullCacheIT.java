package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.PartitionLoad;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Totals;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Full fleets of real processes, under the look-aside load that filled them. */
@Tag("local")
class FullCacheIT {
    private static final int VALUE_BYTES = 4000;

    /** Reads that fill the largest of these fleets twice over. */
    private static final int WARM_UP = 150_000;

    /** Reads after a shrink: too few for the cache to make up for what the shrink dropped. */
    private static final int MEASURED = 10_000;

    @Test
    void anEvictingShrinkKeepsTheHitRatioOfAFleetThatWasAlwaysThatSmall() {
        double alwaysSmall;
        try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 32Mi}}")) {
            read(fleet, WARM_UP, 1);
            alwaysSmall = read(fleet, MEASURED, 2).hitRatio();
        }
        for (String larger : List.of("{nodes: 4, capacity: {memory: 32Mi}}", "{nodes: 2, capacity: {memory: 64Mi}}")) {
            try (TestFleet fleet = TestFleet.start(larger)) {
                read(fleet, WARM_UP, 1);

                fleet.edit("{nodes: 2, capacity: {memory: 32Mi}, shrink: Evict}")
                        .awaitStable();

                double shrunk = read(fleet, MEASURED, 2).hitRatio();
                System.out.printf(
                        "Hit ratio after a shrink from %s: %.4f; always small: %.4f%n", larger, shrunk, alwaysSmall);
                assertThat(shrunk).as(fleet::diagnostics).isGreaterThan(alwaysSmall - 0.02);
                assertThat(fleet.decisions()).extracting(Decision::reason).contains("Evicting");
            }
        }
    }

    @Test
    void aHeldShrinkStartsNoNodeAndLetsAnUpdateThroughAtTheOldSize() {
        try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 48Mi}}")) {
            read(fleet, WARM_UP, 1);
            Reply keys = Connection.once(fleet.plain(), "DBSIZE");
            List<NodeProcess> before = fleet.nodes();

            FleetOverview held = fleet.edit("capacity: {memory: 32Mi}")
                    .awaitOverview("it is held", now -> now.status().stalled().holds());
            assertThat(held.status().stalled().message()).contains("cannot shrink to 2 nodes of 32Mi", "spec.shrink");
            assertThat(fleet.nodes()).isEqualTo(before);

            fleet.edit("capacity: {cpu: 2}");
            fleet.await("both nodes are replaced", () -> fleet.nodes().stream().noneMatch(before::contains));

            assertThat(fleet.nodes()).hasSize(2).allMatch(node -> info(fleet, node, "maxmemory") == 48 << 20);
            assertThat(Connection.once(fleet.plain(), "DBSIZE"))
                    .as(fleet::diagnostics)
                    .isEqualTo(keys);
        }
    }

    @Test
    void theLoneNodeOfASiteKeepsItsShareOfAFullFleet() {
        try (TestFleet fleet =
                TestFleet.start("{nodes: 3, backups: 1, capacity: {memory: 32Mi}, topology: {sites: [a, b]}}")) {
            read(fleet, WARM_UP / 2, 1);

            assertThat(fleet.nodes())
                    .allSatisfy(node -> assertThat(fleet.report(node).orElseThrow().loads().stream()
                                    .mapToLong(PartitionLoad::bytes)
                                    .sum())
                            .as(fleet::diagnostics)
                            .isGreaterThan((16 << 20) * 9L / 10));
        }
    }

    /** Reads so many keys of a Zipf distribution, and stores each that is missing. No request may fail. */
    private static Totals read(TestFleet fleet, int count, long seed) {
        KeySequence zipf = KeySequence.zipf(200_000, 0.9, seed);
        int[] left = {count};
        try (Load load = Load.start(
                fleet.cluster(), () -> left[0]-- > 0 ? zipf.next() : null, new Workload(2, 64, VALUE_BYTES, 0, 0))) {
            assertThat(load.await(Duration.ofMinutes(3)))
                    .as("the reads are done")
                    .isTrue();
            assertThat(load.totals().errors()).as(fleet::diagnostics).isEmpty();
            return load.totals();
        }
    }

    private static long info(TestFleet fleet, NodeProcess node, String field) {
        return Long.parseLong(Connection.fields(fleet.cluster(node), "INFO").get(field));
    }
}
