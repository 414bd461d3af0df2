package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@OnKubernetes
@Tag("long")
@Isolated("reinstalls the operator")
class NamespacesIT {
    @Test
    void anOperatorForSomeNamespacesHasNoRightsInOthersAndOutlivesOneOfItsOwn(Cluster cluster) {
        String spec = "nodes: 1, " + Fleet.SMALL;
        try (Fleet first = Fleet.named(cluster, "first");
                Fleet second = Fleet.named(cluster, "second");
                Fleet other = Fleet.named(cluster, "other")) {
            cluster.install(
                    "watchNamespaces={" + first.namespace() + "," + second.namespace() + "}",
                    "podTemplate.allow.serviceAccount=true");
            await("the old operator to go").until(() -> cluster.operators().size() == 1);
            other.apply(spec);
            first.apply(
                    spec + ", podTemplate: {spec: {serviceAccountName: default, terminationGracePeriodSeconds: 3600}}");
            second.apply(spec);
            first.awaitReady();
            second.awaitReady();
            assertThat(other.pods()).isEmpty();
            assertThat(cluster.attempt(
                                    "",
                                    "kubectl",
                                    "auth",
                                    "can-i",
                                    "get",
                                    "secrets",
                                    "-n",
                                    other.namespace(),
                                    "--as=system:serviceaccount:cachescale-system:cachescale")
                            .output())
                    .startsWith("no");

            cluster.kubectl("delete", "namespace", first.namespace(), "--timeout=3m");
            second.keeps(PLANNED_CHANGE, () -> {
                cluster.kubectl("-n", Cluster.SYSTEM, "delete", "pods", "--all");
                second.kubectl("scale", "cc/second", "--replicas=2");
                second.awaitSettled(2);
            });
        } finally {
            cluster.install();
        }
    }

    @Test
    void aNamespaceGoesAtOnceWithAFleetAndItsOperatorInIt(Cluster cluster) {
        Fleet fleet = new Fleet(cluster, Cluster.SYSTEM, "beside");
        try {
            fleet.apply("nodes: 2, " + Fleet.SMALL + ", " + Fleet.HOUR_OF_GRACE);
            fleet.awaitReady();

            cluster.kubectl("delete", "namespace", Cluster.SYSTEM, "--timeout=3m");
        } finally {
            cluster.createNamespace(Cluster.SYSTEM);
            cluster.install();
        }
    }

    @Test
    void anOperatorThatStartsLateEndsTheNodesOfADeletedNamespace(Cluster cluster) {
        try (Fleet fleet = Fleet.start(cluster, "late", "nodes: 1, " + Fleet.SMALL + ", " + Fleet.HOUR_OF_GRACE)) {
            cluster.stopOperator();
            cluster.kubectl("delete", "namespace", fleet.namespace(), "--wait=false");
            await("the pod to be told to stop").until(() -> fleet.pods().get(0).isMarkedForDeletion());
            cluster.install();

            await("the pod to go").until(() -> fleet.pods().isEmpty());
        }
    }
}
