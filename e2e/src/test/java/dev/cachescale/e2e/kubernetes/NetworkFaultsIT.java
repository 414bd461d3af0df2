package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.NEVER_STALE;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.resp.Connection;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@OnKubernetes
@Tag("long")
@Isolated("changes a host's network, and stops the operator")
class NetworkFaultsIT {
    private static final String IN_ZONE_2 = "topology: {sites: [zone-2]}, " + Fleet.SMALL;

    @Test
    void aMoveThatMakesNoProgressIsWithdrawnWithTheNodesError(Cluster cluster) {
        cluster.assumeOurs();
        try (Fleet fleet = Fleet.start(cluster, "stuck", "nodes: 1, " + IN_ZONE_2)) {
            Fleet.keeps(fleet.node(fleet.pods().get(0)), PLANNED_CHANGE, () -> {
                cluster.control(
                        "on",
                        "2",
                        "nft",
                        "add table inet stuck { chain peers { type filter hook forward priority 0; tcp dport 6381 drop; }; }");
                try {
                    fleet.kubectl("scale", "cc/stuck", "--replicas=2");
                    fleet.awaitStalled("move");
                    System.out.println("stuck move: "
                            + fleet.holds("Stalled").orElseThrow().getMessage());
                } finally {
                    cluster.control("on", "2", "nft", "delete table inet stuck");
                }
                fleet.awaitSettled(2);
            });
        }
    }

    @Test
    void aFleetNeverMixesWithTheOneThatGotItsAddress(Cluster cluster) {
        cluster.assumeOurs();
        try (Fleet loser = Fleet.start(cluster, "loser", "nodes: 3, " + IN_ZONE_2);
                Fleet successor = Fleet.start(cluster, "successor", "nodes: 1, " + IN_ZONE_2)) {
            Pod gone = loser.pods().get(0);
            String address = gone.getStatus().getPodIP();
            loser.keeps(NEVER_STALE, () -> {
                // With no operator, the loser's table goes on naming the address.
                cluster.stopOperator();
                loser.kubectl("delete", "pod", gone.getMetadata().getName(), "--grace-period=1");
                cluster.control("next-address", "2", address);
                Pod twin =
                        cluster.api().resource(twinOf(successor.pods().get(0))).create();
                await("the address to be reused")
                        .untilAsserted(() -> assertThat(cluster.api()
                                        .resource(twin)
                                        .get()
                                        .getStatus()
                                        .getPodIP())
                                .isEqualTo(address));
                successor.kubectl("scale", "cc/successor", "--replicas=2");
                cluster.install();
                successor.awaitSettled(2);
                await("a replacement").until(() -> loser.pods().size() == 3);
                loser.awaitSettled(3);
            });
            assertThat(successor.pods())
                    .extracting(pod -> pod.getStatus().getPodIP())
                    .contains(address);
            assertThat(Connection.once(successor.service(), "DBSIZE").number()).isZero();
            assertThat(Connection.once(loser.service(), "CLUSTER", "NODES").toString())
                    .doesNotContain(address + ":");
        } finally {
            cluster.install();
        }
    }

    /** The pod that the operator would make next. */
    private static Pod twinOf(Pod pod) {
        String name = pod.getMetadata().getName() + "-twin";
        Pod twin = new PodBuilder(pod)
                .withStatus(null)
                .editMetadata()
                .withName(name)
                .withUid(null)
                .withResourceVersion(null)
                .withManagedFields(List.of())
                .endMetadata()
                .build();
        twin.getSpec().getContainers().get(0).getEnv().stream()
                .filter(variable -> variable.getName().equals("CACHESCALE_NAME"))
                .forEach(variable -> variable.setValue(name));
        return twin;
    }
}
