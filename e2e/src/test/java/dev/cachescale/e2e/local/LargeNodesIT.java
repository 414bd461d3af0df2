package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.Usage;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.RoutingClient;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Two full nodes with the flags that they ship with, and clients at work. {@code -DnodeMemory=4Gi} sets their size; the
 * machine needs three and a half times that. The scale-out comes last, so that each change meets full nodes.
 */
@Tag("long")
class LargeNodesIT {
    private static final int READS_A_WRITE = 50;
    private static final long ROUND_NANOS = 20_000_000;

    @AutoClose
    private final TestFleet fleet = TestFleet.start(
            "{nodes: 2, backups: 1, capacity: {memory: " + System.getProperty("nodeMemory", "256Mi") + "}}",
            LocalOptions.anyPort());

    private final FillerKeys filler = new FillerKeys(fleet, 100);
    private final AtomicLong writes = new AtomicLong();

    @Test
    void fullNodesGoThroughAnUpdateAFailoverAndAScaleOutWithNoStallNoFenceAndNoCrash() {
        filler.overfill();
        System.out.printf("%,d keys, %.1f%% full%n", size(), 100 * filler.fullness());
        checkResidentMemory();
        ClientThreads clients = new ClientThreads();
        try (RoutingClient client = new RoutingClient(fleet.cluster())) {
            SplittableRandom random = new SplittableRandom(1);
            clients.start("client", () -> round(client, random) && clients.rest(ROUND_NANOS));
            try {
                List<NodeProcess> first = fleet.nodes();
                assertThat(faultsIn("an update", () -> fleet.edit("image: next")))
                        .isEmpty();
                assertThat(fleet.nodes()).doesNotContainAnyElementsOf(first);

                NodeProcess victim = fleet.nodes().get(0);
                assertThat(faultsIn("a failover", victim::kill))
                        .isNotEmpty()
                        .allMatch(fault -> fault.message().contains(victim.name()));

                assertThat(faultsIn("a scale-out", () -> fleet.edit("nodes: 3")))
                        .isEmpty();
            } finally {
                clients.stop();
            }
        }
        assertThat(filler.intact()).isEqualTo(size());
    }

    /**
     * Makes a change and waits until it is done. Returns the operator's reports of nodes that were fenced or had ended.
     */
    private List<Decision> faultsIn(String name, Runnable change) {
        long writesBefore = writes.get();
        long keysBefore = size();
        int decided = fleet.decisions().size();
        long start = System.nanoTime();
        change.run();
        awaitStableWithoutAStall();
        long seconds = (System.nanoTime() - start) / 1_000_000_000;
        long lost = keysBefore - size();
        long written = writes.get() - writesBefore;
        System.out.printf("%s: %d s, %,d keys fewer after %,d writes%n", name, seconds, lost, written);
        // A write to a full node may evict before the old value is freed.
        assertThat(lost).as(fleet::diagnostics).isLessThanOrEqualTo(written);
        checkResidentMemory();
        List<Decision> decisions = fleet.decisions().stream().skip(decided).toList();
        assertThat(decisions)
                .as(fleet::diagnostics)
                .noneMatch(made -> made.reason().endsWith("Stalled"));
        return decisions.stream()
                .filter(made -> List.of("Fenced", "FailedOver").contains(made.reason()))
                .toList();
    }

    /** The time depends on the size, so the timeout starts again with each new routing table. */
    private void awaitStableWithoutAStall() {
        FleetOverview seen = fleet.overview();
        while (!fleet.isStable(seen)) {
            long version = seen.status().routingVersion();
            seen = fleet.awaitOverview("the fleet gets further", next -> {
                assertThat(next.status().stalled().holds())
                        .as(fleet::diagnostics)
                        .isFalse();
                return fleet.isStable(next) || next.status().routingVersion() > version;
            });
        }
    }

    private boolean round(RoutingClient client, SplittableRandom random) {
        List<List<String>> requests = new ArrayList<>();
        random.longs(READS_A_WRITE, 0, filler.keys()).forEach(key -> requests.add(filler.read(key)));
        requests.add(filler.overwrite(random.nextLong(filler.keys())));
        writes.incrementAndGet();
        client.pipeline(requests);
        return true;
    }

    private long size() {
        return Connection.once(fleet.plain(), "DBSIZE").number();
    }

    private void checkResidentMemory() {
        long limit = NodeRuntime.containerBytes(
                filler.total(Usage::maxMemory) / fleet.nodes().size(), 1);
        for (NodeProcess node : fleet.nodes()) {
            long peak = Programs.peakResidentBytes(node.pid());
            System.out.println("  " + node.name() + " has had " + (peak >> 20) + " of " + (limit >> 20) + " MiB");
            assertThat(peak).isLessThan(limit);
        }
    }
}
