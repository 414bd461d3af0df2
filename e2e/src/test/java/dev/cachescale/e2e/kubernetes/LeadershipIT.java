package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.SYSTEM;
import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Versions;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.dsl.LogWatch;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** The operator is upgraded to two replicas, then frozen, killed, stopped, and at last removed. */
@OnKubernetes
@Isolated("disturbs the operator")
class LeadershipIT {
    private final Cluster cluster;
    private final Fleet fleet;

    LeadershipIT(Cluster cluster) {
        this.cluster = cluster;
        this.fleet = Fleet.start(cluster, "led", "nodes: 2, " + Fleet.SMALL);
    }

    @AfterAll
    void restore() {
        fleet.close();
        shareProcesses(false);
        cluster.install();
    }

    private void shareProcesses(boolean on) {
        cluster.kubectl(
                "-n",
                SYSTEM,
                "patch",
                "deployment/cachescale",
                "-p",
                "{\"spec\": {\"template\": {\"spec\": {\"shareProcessNamespace\": " + (on ? "true" : "null") + "}}}}");
    }

    private String holder() {
        return Objects.requireNonNullElse(
                cluster.api()
                        .leases()
                        .inNamespace(SYSTEM)
                        .withName("cachescale")
                        .require()
                        .getSpec()
                        .getHolderIdentity(),
                "");
    }

    private Pod leader() {
        String holder = holder();
        return cluster.operators().stream()
                .filter(pod -> holder.startsWith(pod.getMetadata().getName()))
                .findFirst()
                .orElseThrow();
    }

    private long term() {
        return Versions.termOf(fleet.status().routingVersion());
    }

    @Test
    @Order(1)
    void anUpgradeUpdatesTheCrdAndReplacesNoPod() {
        String crd = "crd/cacheclusters.cachescale.dev";
        cluster.kubectl(
                "patch",
                crd,
                "--type=json",
                "-p",
                "[{\"op\": \"remove\", \"path\": \"/spec/versions/0/additionalPrinterColumns/0\"}]");
        List<String> pods = fleet.podNames();
        long term = term();
        fleet.keeps(PLANNED_CHANGE, () -> {
            shareProcesses(true);
            cluster.install("replicas=2", "podAnnotations.release=next");
            await("only the new replicas")
                    .until(() -> cluster.operators().size() == 2
                            && cluster.operators().stream()
                                    .anyMatch(pod -> holder().startsWith(
                                                    pod.getMetadata().getName())));
            await("a new term").until(() -> term() > term);
            fleet.awaitSettled(2);
        });
        assertThat(fleet.podNames()).isEqualTo(pods);
        assertThat(cluster.kubectl("get", crd, "-o=jsonpath={.spec.versions[0].additionalPrinterColumns[0].name}"))
                .isEqualTo("Ready");
        String metrics = cluster.kubectl(
                "get",
                "--raw",
                "/api/v1/namespaces/" + SYSTEM + "/pods/"
                        + leader().getMetadata().getName() + ":8080/proxy/metrics");
        assertThat(metrics)
                .contains(
                        "cachescale_operator_leader 1.0",
                        "cachescale_fleet_ready_nodes{namespace=\"" + fleet.namespace() + "\",fleet=\"led\",} 2.0");
    }

    @Test
    @Order(2)
    void aFrozenLeaderIsSucceededAndWakesOnlyToExit() {
        Pod frozen = leader();
        fleet.keeps(PLANNED_CHANGE, () -> {
            cluster.signal(frozen, "STOP");
            fleet.kubectl("scale", "cc/led", "--replicas=1");
            fleet.awaitSettled(1);
            String successor = holder();
            long version = fleet.status().routingVersion();
            String table = fleet.kubectl("get", "configmap/led-routing", "-o=jsonpath={.metadata.resourceVersion}");

            cluster.signal(frozen, "CONT");
            await("the old leader to start afresh").until(() -> {
                var container = cluster.api()
                        .resource(frozen)
                        .get()
                        .getStatus()
                        .getContainerStatuses()
                        .get(0);
                return container.getRestartCount() > 0 && container.getReady();
            });
            assertThat(holder())
                    .isEqualTo(successor)
                    .doesNotStartWith(frozen.getMetadata().getName());
            assertThat(fleet.status().routingVersion()).isEqualTo(version);
            assertThat(fleet.kubectl("get", "configmap/led-routing", "-o=jsonpath={.metadata.resourceVersion}"))
                    .isEqualTo(table);
        });
    }

    @Test
    @Order(3)
    void aKilledLeadersSuccessorRebuildsALostTableAndFinishesItsWork() {
        long term = term();
        Pod leader = leader();
        fleet.keeps(PLANNED_CHANGE, () -> {
            fleet.kubectl("scale", "cc/led", "--replicas=2");
            await("a second pod").until(() -> fleet.pods().size() == 2);
            cluster.signal(leader, "KILL");
            fleet.kubectl("delete", "configmap/led-routing");
            await("a new term").until(() -> term() > term);
            fleet.awaitSettled(2);
        });
    }

    @Test
    @Order(4)
    void aStoppedLeaderReleasesTheLeaseAndADrainedNodeWaitsForALateSuccessor() throws IOException {
        Pod drained = fleet.pods().stream()
                .filter(pod -> !pod.getSpec().getNodeName().equals(cluster.host(1)))
                .findFirst()
                .orElseThrow();
        String host = drained.getSpec().getNodeName();
        await("the budget to allow an eviction")
                .until(() -> fleet.kubectl("get", "pdb/led", "-o=jsonpath={.status.disruptionsAllowed}")
                        .equals("1"));
        Map<String, String> values = fleet.fill(2000);
        try (LogWatch log =
                cluster.api().pods().resource(leader()).sinceSeconds(1).watchLog()) {
            cluster.stopOperator();
            assertThat(new String(log.getOutput().readAllBytes(), StandardCharsets.UTF_8))
                    .contains("released the leader Lease")
                    .doesNotContain("WARN", "ERROR");
        }
        assertThat(holder()).isEmpty();

        try {
            var drain = CompletableFuture.runAsync(() -> cluster.kubectl(
                    "drain",
                    host,
                    "--delete-emptydir-data",
                    "--pod-selector=cachescale.dev/cluster=led",
                    "--timeout=3m"));
            await("the node to have waited 35 s, and to say what is at stake")
                    .untilAsserted(() -> assertThat(
                                    fleet.kubectl("logs", drained.getMetadata().getName()))
                            .containsPattern(
                                    "Not emptied after (3[5-9]|[4-9]\\d) s.* drops [1-9]\\d* keys in \\d+ partitions"));
            cluster.kubectl("-n", SYSTEM, "scale", "deployment/cachescale", "--replicas=1");
            drain.join();
        } finally {
            cluster.kubectl("uncordon", host);
        }
        fleet.awaitSettled(2);
        fleet.assertHolds(values);
    }

    @Test
    @Order(5)
    void aNamespaceGoesAwayWithABrokenFleetAndNoOperator() {
        try (Fleet broken = Fleet.start(
                cluster,
                "broken",
                "nodes: 1, podTemplate: {spec: {terminationGracePeriodSeconds: 5}}, " + Fleet.SMALL)) {
            broken.patch("'image': 'localhost/missing:1'");
            await("a pod that cannot start").until(() -> broken.pods().size() == 2);
            cluster.stopOperator();
            cluster.kubectl("delete", "namespace", broken.namespace(), "--timeout=3m");
            assertThat(cluster.api().namespaces().withName(broken.namespace()).get())
                    .isNull();
        }
    }
}
