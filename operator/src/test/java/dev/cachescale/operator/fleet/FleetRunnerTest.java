package dev.cachescale.operator.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.MemoryTableStore;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.fleet.port.Time;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class FleetRunnerTest {
    @Test
    void aFleetThatHangsDelaysNoOtherAndCanBeClosed() throws InterruptedException {
        CountDownLatch hanging = new CountDownLatch(1);
        CountDownLatch released = new CountDownLatch(1);
        Leadership hangs = () -> {
            hanging.countDown();
            try {
                new CountDownLatch(1).await();
            } catch (InterruptedException e) {
                released.countDown();
                Thread.currentThread().interrupt();
            }
            return Duration.ZERO;
        };
        BlockingQueue<FleetStatus> statuses = new LinkedBlockingQueue<>();
        try (FleetRunner stuck = start(hangs, statuses)) {
            assertThat(hanging.await(1, TimeUnit.MINUTES)).isTrue();
            try (FleetRunner runner = start(Leadership.ALWAYS, statuses)) {
                awaitReady(statuses, 2);
                runner.apply(Specs.of(3, 16));
                awaitReady(statuses, 3);
                assertThat(runner.overview().orElseThrow().nodes()).hasSize(3);
            }
            assertThat(stuck.status()).isEmpty();
        }
        assertThat(released.await(1, TimeUnit.MINUTES)).isTrue();
    }

    private static FleetRunner start(Leadership leadership, BlockingQueue<FleetStatus> statuses) {
        FakeFleet fleet = new FakeFleet();
        // Each report needs a clock of its own.
        NodeCalls calls = (endpoint, sync) -> {
            fleet.pass(1);
            return fleet.sync(endpoint, sync);
        };
        LoopPorts ports = new LoopPorts(fleet, new MemoryTableStore(), calls, leadership, Time.SYSTEM);
        return FleetRunner.start("test", "uid", Specs.of(2, 16), ports, statuses::add);
    }

    private static void awaitReady(BlockingQueue<FleetStatus> statuses, long generation) throws InterruptedException {
        FleetStatus status;
        do {
            status = statuses.poll(1, TimeUnit.MINUTES);
            assertThat(status).isNotNull();
        } while (!status.ready().holds() || status.observedGeneration() != generation);
    }
}
