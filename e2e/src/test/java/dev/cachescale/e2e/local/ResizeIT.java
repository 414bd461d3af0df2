package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.check.Verdict;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Totals;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.Connection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("local")
class ResizeIT {
    @Test
    void twoToFourToTwoNodesKeepsAMillionKeysAndEveryStockClientWorking() {
        try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 256Mi}}");
                Checker checker = Checker.start(fleet.plain(), fleet.cluster(), Promise.PLANNED_CHANGE, 1_000_000)) {
            try (StockClients stock = new StockClients(fleet.plain(), fleet.cluster());
                    StockQueue queue = new StockQueue(fleet.plain())) {
                stock.awaitRounds(2);

                fleet.edit("nodes: 4").awaitStable();
                assertThat(fleet.nodes())
                        .hasSize(4)
                        .allSatisfy(node -> assertThat(Connection.once(fleet.cluster(node), "DBSIZE")
                                        .number())
                                .isGreaterThan(150_000));
                queue.addConsumers();
                stock.awaitRounds(2);

                fleet.edit("nodes: 2").awaitStable();
                assertThat(fleet.nodes()).hasSize(2);
                stock.awaitRounds(5);
                assertThat(queue.finish()).as("jobs").isGreaterThan(100);
            }
            Verdict verdict = checker.finish();
            System.out.println("2, 4 and 2 nodes: " + verdict);
            assertThat(verdict.violations()).as(fleet::diagnostics).isEmpty();
        }
    }

    @Test
    void aTraceHasTheSameHitRatioWhileTheFleetIsResized(@TempDir Path folder) throws IOException {
        List<String> requests = Stream.generate(KeySequence.zipf(10_000, 0.9, 1)::next)
                .limit(40_000)
                .toList();
        Path trace = Files.write(folder.resolve("trace"), requests);
        try (TestFleet fleet = TestFleet.start("{nodes: 2, partitions: 256, capacity: {memory: 32Mi}}")) {
            Totals alone = replay(fleet, trace, () -> {});
            Connection.once(fleet.plain(), "FLUSHALL");

            Totals resized = replay(fleet, trace, () -> {
                fleet.edit("nodes: 3").awaitStable();
                fleet.edit("nodes: 2").awaitStable();
            });

            assertThat(alone.misses())
                    .isGreaterThanOrEqualTo(Set.copyOf(requests).size());
            assertThat(resized.errors()).isEmpty();
            assertThat(resized.hitRatio()).isEqualTo(alone.hitRatio());
        }
    }

    /** One connection makes the hit ratio exact. The trace goes slowly until the change is done, so it outlasts it. */
    private static Totals replay(TestFleet fleet, Path trace, Runnable change) throws IOException {
        try (Load load = Load.start(fleet.plain(), KeySequence.trace(trace), new Workload(1, 8, 100, 0, 0))) {
            fleet.await("the fleet has keys to move", () -> load.totals().hits() > 5000);
            load.rate(200);
            change.run();
            assertThat(load.await(Duration.ZERO)).as("the trace ended first").isFalse();
            load.rate(0);
            assertThat(load.await(Duration.ofMinutes(3))).isTrue();
            return load.totals();
        }
    }
}
