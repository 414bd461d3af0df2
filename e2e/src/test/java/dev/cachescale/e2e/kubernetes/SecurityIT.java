package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static dev.cachescale.tools.check.Promise.PLANNED_CHANGE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import io.fabric8.kubernetes.api.model.Pod;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One fleet with TLS and the longest name there is, with a node in zone 2 and one in zone 3. */
@OnKubernetes
class SecurityIT {
    private static final String NAME = "secure-" + "x".repeat(56);
    private static final Reply PONG = new Reply.Text("PONG");

    /** Puts a container ahead of the node's in every pod, as a service mesh does. Needs Kubernetes 1.36. */
    private static final String INJECTOR = """
            apiVersion: admissionregistration.k8s.io/v1
            kind: MutatingAdmissionPolicy
            metadata: {name: e2e-injector}
            spec:
              matchConstraints:
                namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: %s}}
                resourceRules: [{apiGroups: [""], apiVersions: [v1], operations: [CREATE], resources: [pods]}]
              reinvocationPolicy: Never
              mutations:
                - patchType: JSONPatch
                  jsonPatch:
                    expression: >
                      [JSONPatch{op: "add", path: "/spec/containers/0", value: Object.spec.containers{
                        name: "injected", image: "%s", imagePullPolicy: "IfNotPresent",
                        command: ["sh", "-c", "trap exit TERM; sleep 9999 & wait"],
                        securityContext: Object.spec.containers.securityContext{allowPrivilegeEscalation: false,
                          capabilities: Object.spec.containers.securityContext.capabilities{drop: ["ALL"]}}}}]
            ---
            apiVersion: admissionregistration.k8s.io/v1
            kind: MutatingAdmissionPolicyBinding
            metadata: {name: e2e-injector}
            spec: {policyName: e2e-injector}
            """;

    private final Cluster cluster;
    private final Fleet fleet;
    private final List<String> pods;

    @TempDir
    Path folder;

    SecurityIT(Cluster cluster) {
        this.cluster = cluster;
        this.fleet = Fleet.named(cluster, NAME);
        if (cluster.ours()) {
            cluster.apply(fleet.namespace(), INJECTOR.formatted(fleet.namespace(), Cluster.setting("E2E_IMAGE")));
            // Pod Security refuses this pod, and names each of its containers.
            await("the injector")
                    .until(() -> cluster.attempt(
                                    "",
                                    "kubectl",
                                    "-n",
                                    fleet.namespace(),
                                    "run",
                                    "probe",
                                    "--image=none",
                                    "--dry-run=server")
                            .output()
                            .contains("injected"));
        }
        this.pods = start(
                "nodes: 2, tls: {}, auth: {rotationOverlap: 20s}, topology: {sites: [zone-2, zone-3]}, " + Fleet.SMALL);
    }

    private List<String> start(String spec) {
        fleet.apply(spec);
        fleet.awaitReady();
        return fleet.podNames();
    }

    @AfterAll
    void remove() {
        fleet.close();
    }

    private Target.Tls trusting(String certificates) throws IOException {
        return Target.Tls.trusting(Files.writeString(folder.resolve("ca.crt"), certificates), NAME);
    }

    private Target.Tls tls() throws IOException {
        return trusting(fleet.secret(NAME + "-tls", "tls.crt"));
    }

    @Test
    void everyPortSpeaksTlsAndClientsNeedThePassword() throws IOException {
        Target.Tls clients = tls();
        Target.Tls peers = trusting(fleet.secret(NAME + "-internal", "tls.crt"));
        for (Pod pod : fleet.pods()) {
            Target node = fleet.node(pod).withTimeout(Duration.ofSeconds(5));
            for (int port : List.of(Endpoint.PLAIN_PORT, Endpoint.CLUSTER_PORT)) {
                Target target = node.at(node.host(), port);
                assertThat(Fleet.attempt(target.withTls(clients), "PING")).isEqualTo(PONG);
                assertThat(Fleet.attempt(target, "PING").answered()).isFalse();
                assertThat(Fleet.attempt(target.withTls(clients).withPassword(null), "GET", "a")
                                .toString())
                        .contains("NOAUTH");
            }
            for (int port : List.of(Endpoint.PEER_PORT, Endpoint.HTTP_PORT)) {
                try (SSLSocket socket =
                        (SSLSocket) peers.context().getSocketFactory().createSocket(node.host(), port)) {
                    socket.startHandshake();
                    assertThat(socket.getSession().getProtocol()).startsWith("TLS");
                }
            }
        }
    }

    @Test
    void nodesRunInTheirSitesWithoutAServiceAccountToken() {
        assertThat(fleet.hosts()).containsExactlyInAnyOrder(cluster.host(2), cluster.host(3));
        assertThat(fleet.kubectl("exec", fleet.podNames().get(0), "--", "cat", "/proc/mounts"))
                .contains("/etc/cachescale/tls")
                .doesNotContain("serviceaccount");
    }

    @Test
    void aNodeWithAnIpv6AddressServesTheWholeFleet() throws IOException {
        cluster.assumeOurs();
        Target node = fleet.pods().stream()
                .map(fleet::node)
                .filter(target -> target.host().contains(":"))
                .findFirst()
                .orElseThrow();
        Fleet.keeps(node.withTls(tls()), PLANNED_CHANGE, () -> {});
    }

    @Test
    void aRotatedPasswordOverlapsWithTheOldOne() throws IOException {
        Target old = fleet.service().withTls(tls());
        Target next = old.withPassword("the next password");
        fleet.kubectl(
                "patch",
                "secret",
                NAME + "-auth",
                "-p",
                "{\"stringData\": {\"password\": \"" + next.password() + "\"}}");
        long rotatedAt = System.nanoTime();
        await("the new password").until(() -> onEveryNode(next));
        Fleet.keeps(next, PLANNED_CHANGE, () -> await("the old password to end").until(() -> !onEveryNode(old)));
        assertThat(Duration.ofNanos(System.nanoTime() - rotatedAt)).isGreaterThan(Duration.ofSeconds(19));
        assertThat(fleet.history())
                .doesNotContain(
                        old.password(), next.password(), fleet.secret(NAME + "-internal", "token"), "PRIVATE KEY");
    }

    @Test
    void aRotatedCertificateIsServed() throws IOException {
        Certificate next = Certificate.selfSigned(List.of(NAME, "renewed"), Instant.now());
        Target either = fleet.service().withTls(trusting(fleet.secret(NAME + "-tls", "tls.crt") + next.certificate()));
        Target onlyNext = either.withTls(trusting(next.certificate()));
        Fleet.keeps(either, PLANNED_CHANGE, () -> {
            cluster.api()
                    .secrets()
                    .inNamespace(fleet.namespace())
                    .withName(NAME + "-tls")
                    .edit(secret -> secret.edit()
                            .addToStringData("tls.crt", next.certificate())
                            .addToStringData("tls.key", next.key())
                            .build());
            // The kubelet refreshes a volume within about a minute, or at once when its pod changes.
            fleet.kubectl("annotate", "pods", "--all", "example.com/refresh=now");
            await("the new certificate").until(() -> onEveryNode(onlyNext));
        });
    }

    @Test
    @Order(Integer.MAX_VALUE)
    void nothingRestartedOrReplacedANode() {
        assertThat(fleet.podNames()).isEqualTo(pods);
        assertThat(fleet.pods())
                .flatMap(pod -> pod.getStatus().getContainerStatuses())
                .extracting("restartCount")
                .containsOnly(0);
    }

    @Test
    void theNodesServeBesideAnInjectedSidecar() {
        cluster.assumeOurs();
        assertThat(fleet.pods())
                .extracting(pod -> pod.getSpec().getContainers().get(0).getName())
                .containsExactly("injected", "injected");
        assertThat(fleet.holds("Ready")).isPresent();
    }

    private boolean onEveryNode(Target like) {
        return fleet.pods().stream()
                .allMatch(pod -> Fleet.attempt(like.at(pod.getStatus().getPodIP(), like.port()), "PING")
                        .equals(PONG));
    }
}
