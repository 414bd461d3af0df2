package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The hardest case, a fleet of one node, driven back and forth between hosts 2 and 3. */
@OnKubernetes
@Isolated("drains hosts")
class DrainIT {
    private final Cluster cluster;
    private final Fleet fleet;

    DrainIT(Cluster cluster) {
        this.cluster = cluster;
        // The pod tolerates every taint, so only the operator keeps its replacement off the drained host.
        this.fleet = Fleet.start(cluster, "drained", """
                nodes: 1, %s, podTemplate: {spec: {tolerations: [{operator: Exists}], affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution:
                  {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [%s, %s]}]}]}}}}}
                """.formatted(Fleet.SMALL, cluster.host(2), cluster.host(3)));
    }

    @AfterAll
    void remove() {
        fleet.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            drain HOST --ignore-daemonsets --delete-emptydir-data --timeout=3m | uncordon HOST
            cordon HOST                                                        | uncordon HOST
            taint node HOST ToBeDeletedByClusterAutoscaler=1:NoSchedule        | taint node HOST ToBeDeletedByClusterAutoscaler-
            taint node HOST karpenter.sh/disrupted:NoSchedule                  | taint node HOST karpenter.sh/disrupted-
            """)
    void theNodeLeavesItsHostWithEveryKey(String command, String undo) {
        fleet.awaitSettled(1);
        String host = fleet.hosts().get(0);
        fleet.keeps(PLANNED_CHANGE, () -> {
            try {
                cluster.kubectl(command.replace("HOST", host).split(" "));
                await("the host to be free").until(() -> !fleet.hosts().contains(host));
            } finally {
                cluster.kubectl(undo.replace("HOST", host).split(" "));
            }
        });
    }

    @Test
    void theBudgetRefusesToEvictANodeWhoseDataHasNowhereToGo() {
        fleet.awaitSettled(1);
        await("the budget to catch up")
                .until(() -> fleet.kubectl(
                                "get",
                                "pdb/drained",
                                "-o=jsonpath={.status.currentHealthy} {.status.disruptionsAllowed}")
                        .equals("1 0"));
        String pod = fleet.podNames().get(0);
        Cluster.Outcome eviction = cluster.attempt(
                "{\"apiVersion\": \"policy/v1\", \"kind\": \"Eviction\", \"metadata\": {\"name\": \"" + pod + "\"}}",
                "kubectl",
                "create",
                "--raw",
                "/api/v1/namespaces/" + fleet.namespace() + "/pods/" + pod + "/eviction",
                "-f",
                "-");
        assertThat(eviction.output()).contains("disruption budget");
    }
}
