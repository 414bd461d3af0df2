package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Planned changes to one fleet of two nodes without backups. */
@OnKubernetes
class UpdatesIT {
    private static final String TWO = "nodes: 2, " + Fleet.SMALL;

    private final Cluster cluster;
    private final Fleet fleet;

    UpdatesIT(Cluster cluster) {
        this.cluster = cluster;
        this.fleet = Fleet.start(cluster, "updates", TWO);
    }

    @BeforeEach
    void awaitSettled() {
        fleet.awaitSettled(2);
    }

    @AfterAll
    void remove() {
        fleet.close();
    }

    @Test
    void aDeletedPodIsEmptiedBeforeItExits() {
        fleet.keeps(PLANNED_CHANGE, () -> {
            fleet.kubectl("delete", "pod", fleet.podNames().get(0));
            fleet.awaitSettled(2);
        });
    }

    @Test
    void deletingEveryPodAtOnceLosesNothing() {
        List<String> old = fleet.podNames();
        // The Service has no endpoint until a replacement is ready, so only the keys are checked, and not the traffic.
        Map<String, String> values = fleet.fill(2000);
        fleet.kubectl("delete", "pod", "--all");
        fleet.awaitSettled(2);

        assertThat(fleet.podNames()).doesNotContainAnyElementsOf(old);
        fleet.assertHolds(values);
    }

    @Test
    void aNewImageCapacityAndSidecarReplaceNodesOneAtATimeNewBeforeOld() {
        String image = System.getenv().getOrDefault("E2E_NEXT_IMAGE", Cluster.setting("E2E_IMAGE"));
        List<String> old = fleet.podNames();
        fleet.keeps(PLANNED_CHANGE, () -> {
            fleet.patch("""
                    'image': '%s', 'capacity': {'memory': '48Mi'}, 'podTemplate': {'metadata': {'labels': {'team': 'a'}}, 'spec': {'containers': [
                      {'name': 'sidecar', 'image': '%1$s', 'imagePullPolicy': 'IfNotPresent', 'command': ['sh', '-c', 'trap exit TERM; sleep 9999 & wait'],
                       'securityContext': {'allowPrivilegeEscalation': false, 'capabilities': {'drop': ['ALL']}}}]}}""".formatted(image));
            await("the update").until(() -> {
                assertThat(fleet.pods())
                        .filteredOn(pod -> !pod.isMarkedForDeletion())
                        .hasSizeBetween(2, 3);
                return fleet.holds("Ready").isPresent();
            });
            fleet.awaitSettled(2);
        });
        assertThat(fleet.podNames()).doesNotContainAnyElementsOf(old);
        for (Pod pod : fleet.pods()) {
            assertThat(pod.getMetadata().getLabels()).containsEntry("team", "a");
            assertThat(pod.getSpec().getContainers()).extracting("image").containsExactly(image, image);
            assertThat(Connection.fields(fleet.node(pod).at(pod.getStatus().getPodIP(), 6380), "INFO"))
                    .containsEntry("maxmemory", "" + (48 << 20));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            {'op': 'replace', 'path': '/spec/image', 'value': 'localhost/missing:1'}                                  | localhost/missing:1
            {'op': 'replace', 'path': '/spec/capacity/memory', 'value': '3Ti'}                                        | Insufficient memory
            {'op': 'add', 'path': '/spec/podTemplate', 'value': {'spec': {'tolerations': [{'operator': 'Near'}]}}}    | Near
            {'op': 'add', 'path': '/spec/podTemplate', 'value': {'spec': {'serviceAccountName': 'admin'}}}            | podTemplate.allow.serviceAccount
            """)
    void aSpecThatCannotRunStallsWithItsCauseUntilItIsReverted(String change, String cause) {
        List<String> old = fleet.podNames();
        String good = cluster.api()
                .getKubernetesSerialization()
                .asJson(fleet.resource().getSpec());
        fleet.keeps(PLANNED_CHANGE, () -> {
            fleet.kubectl("patch", "cc", fleet.name(), "--type=json", "-p", "[" + change.replace('\'', '"') + "]");
            try {
                fleet.awaitStalled(cause);
            } finally {
                fleet.kubectl(
                        "patch",
                        "cc",
                        fleet.name(),
                        "--type=json",
                        "-p",
                        "[{\"op\": \"replace\", \"path\": \"/spec\", \"value\": " + good + "}]");
            }
            fleet.awaitSettled(2);
        });
        assertThat(fleet.holds("Stalled")).isEmpty();
        assertThat(fleet.podNames()).isEqualTo(old);
    }

    @Test
    void aDeletedTableServiceBudgetOrInternalSecretIsRebuilt() {
        List<String> old = fleet.podNames();
        Fleet.keeps(fleet.node(fleet.pods().get(0)), PLANNED_CHANGE, () -> {
            List<String> objects =
                    List.of("configmap/updates-routing", "service/updates", "pdb/updates", "secret/updates-internal");
            objects.forEach(object -> fleet.kubectl("delete", object, "--wait=false"));
            objects.forEach(object -> fleet.kubectl("wait", "--for=create", object, "--timeout=2m"));
            await("the new Service")
                    .until(() -> Fleet.attempt(fleet.service().withTimeout(Duration.ofSeconds(2)), "PING")
                            .equals(new Reply.Text("PONG")));
            fleet.awaitSettled(2);
        });
        assertThat(fleet.podNames()).isEqualTo(old);
    }
}
