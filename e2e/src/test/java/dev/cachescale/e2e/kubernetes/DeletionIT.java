package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.crds.CacheCluster;
import io.fabric8.kubernetes.client.dsl.Resource;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** However a fleet is deleted, the operator forgets it and its nodes exit at once. */
@OnKubernetes
class DeletionIT {
    private static final int TRIES = 32;

    /** This fleet's pod is never scheduled, so it costs the machine nothing. */
    private static final String PENDING = "nodes: 1, podTemplate: {spec: {nodeSelector: {host: none}}}, " + Fleet.SMALL;

    @ParameterizedTest
    @ValueSource(strings = {"namespace NAMESPACE", "cc doomed", "cc doomed --cascade=foreground"})
    void nodesWithNowhereToSendTheirDataDoNotWaitOutTheirGracePeriod(String what, Cluster cluster) {
        try (Fleet fleet = Fleet.start(cluster, "doomed", "nodes: 1, " + Fleet.SMALL + ", " + Fleet.HOUR_OF_GRACE)) {
            fleet.fill(100);

            fleet.kubectl(("delete --timeout=3m " + what.replace("NAMESPACE", fleet.namespace())).split(" "));

            await("the pods to go").until(() -> fleet.pods().isEmpty());
        }
    }

    @Test
    void aFleetThatIsEditedAndDeletedWithinMillisecondsIsForgotten(Cluster cluster) {
        try (Fleet home = Fleet.named(cluster, "edited")) {
            List<Fleet> fleets = IntStream.range(0, TRIES)
                    .mapToObj(i -> new Fleet(cluster, home.namespace(), "edited-" + i))
                    .toList();
            cluster.apply(
                    home.namespace(),
                    fleets.stream().map(fleet -> fleet.manifest(PENDING)).collect(Collectors.joining("\n---\n")));
            await("the operator to run them all").until(() -> fleetsInMetrics(home) == TRIES);

            for (int i = 0; i < TRIES; i++) {
                Resource<CacheCluster> resource = resource(fleets.get(i));
                resource.patch(PatchContext.of(PatchType.JSON_MERGE), "{\"spec\": {\"nodes\": 2}}");
                // Each try meets the reconciliation at another point.
                LockSupport.parkNanos(Duration.ofMillis(i).toNanos());
                resource.delete();
            }

            await("the operator to forget them all").until(() -> fleetsInMetrics(home) == 0);
            await("the pods to go, and none to come")
                    .during(Duration.ofSeconds(3))
                    .until(() -> cluster.api()
                            .pods()
                            .inNamespace(home.namespace())
                            .list()
                            .getItems()
                            .isEmpty());
        }
    }

    @Test
    void aNameThatIsDeletedAndUsedAgainAtOnceGetsAFleetOfItsOwn(Cluster cluster) {
        try (Fleet fleet = Fleet.named(cluster, "reused")) {
            fleet.apply(PENDING);
            CacheCluster fresh = cluster.api()
                    .getKubernetesSerialization()
                    .unmarshal("---\n" + fleet.manifest(PENDING), CacheCluster.class);
            String uid = fleet.resource().getMetadata().getUid();
            for (int i = 0; i < 4; i++) {
                awaitOnlyPodOf(fleet, uid);
                resource(fleet).delete();
                uid = cluster.api()
                        .resource(fresh)
                        .inNamespace(fleet.namespace())
                        .create()
                        .getMetadata()
                        .getUid();
            }
            awaitOnlyPodOf(fleet, uid);
        }
    }

    private static void awaitOnlyPodOf(Fleet fleet, String uid) {
        await("one pod, of the newest CacheCluster")
                .untilAsserted(() -> assertThat(fleet.pods())
                        .extracting(pod -> pod.getMetadata().getLabels().get("cachescale.dev/cluster-uid"))
                        .containsExactly(uid));
    }

    private static Resource<CacheCluster> resource(Fleet fleet) {
        return fleet.cluster()
                .api()
                .resources(CacheCluster.class)
                .inNamespace(fleet.namespace())
                .withName(fleet.name());
    }

    private static long fleetsInMetrics(Fleet home) {
        String operator = home.cluster().operators().get(0).getMetadata().getName();
        return home.kubectl(
                        "get",
                        "--raw",
                        "/api/v1/namespaces/" + Cluster.SYSTEM + "/pods/" + operator + ":8080/proxy/metrics")
                .lines()
                .filter(line -> line.startsWith("cachescale_fleet_ready_nodes{namespace=\"" + home.namespace() + "\""))
                .count();
    }
}
