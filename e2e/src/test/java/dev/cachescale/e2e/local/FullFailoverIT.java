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
            FillerKeys filling = new FillerKeys(fleet, VALUE_BYTES);
            filling.resize(KEYS);
            killANode(fleet);
            awaitRepair(fleet);
            assertThat(filling.intact()).as(fleet::story).isEqualTo(KEYS);

            filling.overfill();
            long held = filling.present();
            assertThat(filling.fullness()).isGreaterThan(0.97);
            killANode(fleet);
            awaitRepair(fleet);
            assertThat(filling.intact()).as(fleet::story).isEqualTo(held);
        }
    }

    @Test
    void withoutEvictionWritesGoOnThroughAFailover() {
        try (TestFleet fleet = TestFleet.start(SPEC.formatted("None"))) {
            FillerKeys filling = new FillerKeys(fleet, VALUE_BYTES);
            filling.resize(KEYS);
            killANode(fleet);
            assertThat(filling.present()).as(fleet::story).isEqualTo(KEYS);
            filling.resize(KEYS + 2000);
            filling.rewrite();
            awaitRepair(fleet);
            assertThat(filling.intact()).as(fleet::story).isEqualTo(KEYS + 2000);
            assertThat(filling.total(Usage::evictions)).isZero();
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
