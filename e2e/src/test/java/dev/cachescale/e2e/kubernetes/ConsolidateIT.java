package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.Target;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@OnKubernetes
@Tag("long")
class ConsolidateIT {
    @Test
    @SuppressWarnings("try")
    void nodesStartOnOneHostSpreadUnderLoadAndGatherAgain(Cluster cluster) {
        try (Fleet fleet = Fleet.start(
                cluster,
                "gathered",
                "nodes: 3, capacity: {memory: 32Mi, network: 4M}, partitions: 64, rebalance: {window: 2s}, placement: {strategy: Consolidate}")) {
            assertThat(fleet.hosts()).hasSize(1);
            Target oneHop = fleet.service().at(fleet.service().host(), 6380);
            fleet.keeps(Promise.PLANNED_CHANGE, () -> {
                try (Load load = Load.start(oneHop, KeySequence.uniform(1000, 1), new Workload(2, 8, 8000, 0, 900))) {
                    await("a host for each node")
                            .until(() ->
                                    fleet.pods().size() == 3 && fleet.hosts().size() == 3);
                }
                await("one host again")
                        .until(() -> fleet.pods().size() == 3 && fleet.hosts().size() == 1);
                fleet.awaitSettled(3);
            });
        }
    }
}
