package dev.cachescale.operator.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.MemoryTableStore;
import dev.cachescale.protocol.Route;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.Test;

/** The loop on a simulated fleet of the largest size. It prints its slowest step, and asserts no time. */
class LargeFleetTest {
    private static final int PARTITIONS = 16384;
    private static final int CONFIG_MAP_BYTES = 1 << 20;

    private final FakeFleet fleet = new FakeFleet();
    private final MemoryTableStore store = new MemoryTableStore();
    private final FleetLoop loop = new FleetLoop("uid", new LoopPorts(fleet, store, fleet, Leadership.ALWAYS, fleet));
    private long slowestStep;
    private long allSteps;
    private int largest;

    @Test
    void aThousandNodesFormGrowAndShrinkWithATableThatFillsUnderAQuarterOfAConfigMap() {
        for (int nodes : new int[] {800, 1000, 900}) {
            slowestStep = 0;
            allSteps = 0;
            reach(Specs.of(nodes, PARTITIONS));
            assertThat(fleet.table().members()).hasSize(nodes);
            assertThat(fleet.table().routes().stream().map(Route::owner).distinct())
                    .hasSize(nodes);
            assertThat(fleet.table().routes()).allMatch(route -> route.backups().size() == 1);
            System.out.printf(
                    "to %d nodes: %d ms of CPU, slowest step %d ms, largest table %d KiB%n",
                    nodes, allSteps / 1_000_000, slowestStep / 1_000_000, largest >> 10);
        }
        assertThat(largest).isLessThan(CONFIG_MAP_BYTES / 4);
    }

    private void reach(FleetSpec spec) {
        var threads = ManagementFactory.getThreadMXBean();
        for (int step = 0; step < 500; step++) {
            long before = threads.getCurrentThreadCpuTime();
            fleet.pass(loop.step(spec).toNanos());
            long took = threads.getCurrentThreadCpuTime() - before;
            slowestStep = Math.max(slowestStep, took);
            allSteps += took;
            largest =
                    Math.max(largest, store.read().map(it -> it.bytes().length).orElse(0));
            if (loop.status()
                    .filter(status -> status.observedGeneration() == spec.generation()
                            && status.ready().holds())
                    .isPresent()) {
                return;
            }
        }
        throw new AssertionError("not ready: " + loop.status());
    }
}
