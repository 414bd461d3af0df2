package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@OnKubernetes
class GitOpsIT {
    private static final String HPA = """
            apiVersion: autoscaling/v2
            kind: HorizontalPodAutoscaler
            metadata: {name: gitops}
            spec:
              scaleTargetRef: {apiVersion: cachescale.dev/v1alpha1, kind: CacheCluster, name: gitops}
              minReplicas: 1
              maxReplicas: 2
            """;

    @Test
    void helmWaitsForReadyAnHpaIsNotFoughtAndASettledFleetWritesNothing(Cluster cluster, @TempDir Path chart)
            throws IOException {
        try (Fleet fleet = Fleet.named(cluster, "gitops")) {
            // Like any manifest under an HPA, this one leaves the number of nodes out.
            String manifest = "---\n" + fleet.manifest(Fleet.SMALL);
            Files.writeString(chart.resolve("Chart.yaml"), "{apiVersion: v2, name: app, version: 1.0.0}");
            Files.writeString(Files.createDirectory(chart.resolve("templates")).resolve("cache.yaml"), manifest);
            cluster.helm("install", "app", chart.toString(), "-n", fleet.namespace(), "--wait");
            assertThat(fleet.holds("Ready")).isPresent();
            assertThat(fleet.status().readyNodes()).isEqualTo(3);

            cluster.apply(fleet.namespace(), HPA);
            fleet.awaitSettled(2);
            assertThat(fleet.kubectl(
                            "get",
                            "cc/gitops",
                            "--subresource=scale",
                            "-o=jsonpath={.spec.replicas} {.status.replicas}"))
                    .isEqualTo("2 2");
            assertThat(fleet.kubectl(
                                    "get",
                                    "pods",
                                    "-o=name",
                                    "-l",
                                    fleet.status().selector())
                            .lines())
                    .hasSize(2);

            long generation = fleet.resource().getMetadata().getGeneration();
            String[] asFlux = {
                "-n", fleet.namespace(), "--server-side", "--field-manager=kustomize-controller", "-f", "-"
            };
            for (String verb : List.of("apply", "diff", "apply")) {
                Cluster.succeed(cluster.attempt(
                        manifest,
                        "kubectl",
                        Stream.concat(Stream.of(verb), Stream.of(asFlux)).toArray(String[]::new)));
            }
            assertThat(fleet.resource().getMetadata().getGeneration()).isEqualTo(generation);

            await("the budget to catch up")
                    .until(() -> fleet.kubectl(
                                    "get",
                                    "pdb/gitops",
                                    "-o=jsonpath={.spec.minAvailable} {.status.disruptionsAllowed}")
                            .equals("1 1"));
            List<String> before = traces(fleet);
            await("a quiet minute")
                    .pollInterval(Duration.ofSeconds(10))
                    .during(Duration.ofMinutes(1))
                    .atMost(Duration.ofMinutes(2))
                    .untilAsserted(() -> assertThat(traces(fleet)).isEqualTo(before));
        }
    }

    /** Each object's version; and, where there is an audit log, each write by the operator, even one without effect. */
    private static List<String> traces(Fleet fleet) throws IOException {
        String versions = fleet.kubectl(
                "get",
                "cc,pods,services,secrets,configmaps,pdb",
                "-o=custom-columns=:.kind,:.metadata.name,:.metadata.resourceVersion");
        if (!fleet.cluster().ours()) {
            return versions.lines().toList();
        }
        List<String> writes =
                Files.readAllLines(Path.of(Cluster.setting("E2E_KUBECONFIG")).resolveSibling("logs/audit.log")).stream()
                        .filter(line -> line.contains("/namespaces/" + fleet.namespace() + "/"))
                        .toList();
        assertThat(writes).as("the writes that started the fleet").isNotEmpty();
        return Stream.concat(versions.lines(), writes.stream()).toList();
    }
}
