package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.protocol.Usage;
import dev.cachescale.tools.harness.TestFleet;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** One of two nodes is killed, so the other comes to own twice its share: all that it held as backups. */
@Tag("local")
class FullFailoverIT {
    private static final String SPEC = "{nodes: 2, backups: 1, capacity: {memory: 64Mi}, eviction: %s}";
    private static final int VALUE_BYTES = 1000;
    private static final int KEYS = 48_000;

    @Test
    void aCrashEvictsNothingFromAFleetThatIsThreeQuartersFullOrFull() {
        try (TestFleet fleet = TestFleet.start(SPEC.formatted("S3FIFO"))) {
            FillerKeys filler = new FillerKeys(fleet, VALUE_BYTES);
            filler.resize(KEYS);
            killANode(fleet);
            awaitRepair(fleet);
            assertThat(filler.intact()).as(fleet::diagnostics).isEqualTo(KEYS);

            filler.overfill();
            long held = filler.present();
            assertThat(filler.fullness()).isGreaterThan(0.97);
            killANode(fleet);
            awaitRepair(fleet);
            assertThat(filler.intact()).as(fleet::diagnostics).isEqualTo(held);
        }
    }

    @Test
    void withoutEvictionWritesGoOnThroughAFailover() {
        try (TestFleet fleet = TestFleet.start(SPEC.formatted("None"))) {
            FillerKeys filler = new FillerKeys(fleet, VALUE_BYTES);
            filler.resize(KEYS);
            killANode(fleet);
            assertThat(filler.present()).as(fleet::diagnostics).isEqualTo(KEYS);
            filler.resize(KEYS + 2000);
            filler.rewrite();
            awaitRepair(fleet);
            assertThat(filler.intact()).as(fleet::diagnostics).isEqualTo(KEYS + 2000);
            assertThat(filler.total(Usage::evictions)).isZero();
        }
    }

    private static void killANode(TestFleet fleet) {
        int before = fleet.decisions().size();
        fleet.nodes().get(0).kill();
        fleet.await(
                "the failover",
                () -> fleet.decisions().stream()
                        .skip(before)
                        .map(Decision::reason)
                        .anyMatch("FailedOver"::equals));
    }

    private static void awaitRepair(TestFleet fleet) {
        fleet.awaitStable();
        assertThat(fleet.table().routes()).allMatch(route -> route.backups().size() == 1);
    }
}
