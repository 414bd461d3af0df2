package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import dev.cachescale.operator.console.Console;
import dev.cachescale.operator.console.FleetPage;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.local.FreePorts;
import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("local")
class UpIT {
    private static final String RESOURCE = """
            apiVersion: cachescale.dev/v1alpha1
            kind: CacheCluster
            metadata: {name: catalog}
            spec:
              nodes: 1
              partitions: 64
              capacity: {memory: 32Mi}
            """;

    private final int port = FreePorts.inARow(2);
    private final Target plain = Target.loopback(port);
    private final Target cluster = Target.loopback(port + 1);

    @TempDir
    Path folder;

    @Test
    void appliesGoodEditsRefusesBadOnesAndLeavesNoNodeWhenKilled() throws IOException {
        try (Launch up = up(RESOURCE, Map.of())) {
            up.awaitLine("ready");
            try (Checker checker = Checker.start(plain, cluster, Promise.PLANNED_CHANGE, 2000)) {
                List<ProcessHandle> first = up.process().children().toList();
                for (String bad : List.of(
                        RESOURCE.replace("nodes: 1", "nodes: 2").replace("32Mi}\n", "3"),
                        RESOURCE.replace("nodes: 1", "nodez: 2"),
                        RESOURCE.replace("partitions: 64", "partitions: 128"))) {
                    save(bad);
                    up.awaitLine("refused");
                }
                assertThat(up.output())
                        .contains("bad YAML", "spec.nodez: unknown field", "spec.partitions: is immutable");
                assertThat(up.process().children()).containsExactlyElementsOf(first);

                save(RESOURCE.replace("nodes: 1", "nodes: 2"));
                up.awaitLine("settled: 2 nodes");
                assertThat(checker.finish().violations()).isEmpty();
            }
            List<ProcessHandle> nodes = up.process().children().toList();
            assertThat(nodes).hasSize(2);

            up.process().destroyForcibly();

            // An orphan that has exited lingers until something reaps it, but without a command.
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> nodes.stream()
                            .allMatch(node -> node.info().command().isEmpty()));
        }
    }

    @Test
    void wantsTlsAndThePasswordOnBothPortsAndCleansUpWhenInterrupted() throws IOException {
        Map<String, String> password = Map.of("CACHESCALE_PASSWORD", "open sesame");
        try (Launch up = up(RESOURCE.replace("nodes: 1", "nodes: 2") + "  tls: {}\n", password)) {
            Path certificate = Path.of(up.awaitLine("ready").replaceAll(".* certificate ", ""));
            Target.Tls tls = Target.Tls.trusting(certificate, "localhost");
            for (Target target : List.of(plain, cluster)) {
                assertThatThrownBy(() -> Connection.once(target, "PING")).isInstanceOf(UncheckedIOException.class);
                assertThat(Connection.once(target.withTls(tls), "GET", "k"))
                        .isInstanceOfSatisfying(
                                Reply.ErrorReply.class,
                                error -> assertThat(error.message()).startsWith("NOAUTH"));
                assertThatThrownBy(() -> Connection.once(target.withTls(tls).withPassword("barley"), "PING"))
                        .hasMessageContaining("WRONGPASS");
            }
            try (Checker checker = Checker.start(
                            plain.withTls(tls).withPassword("open sesame"),
                            cluster.withTls(tls).withPassword("open sesame"),
                            Promise.PLANNED_CHANGE,
                            2000);
                    Launch load = launch(
                            password,
                            "load",
                            "--port=" + port,
                            "--cacert=" + certificate,
                            "--duration=1s",
                            "--rate=200")) {
                assertThat(load.exitStatus()).as(load.output()).isZero();
                assertThat(load.output()).contains("throughput", "latency", "hit ratio");
                assertThat(checker.finish().violations()).isEmpty();
            }
            List<ProcessHandle> nodes = up.process().children().toList();

            up.close();

            assertThat(nodes).hasSize(2).noneMatch(ProcessHandle::isAlive);
            assertThat(certificate.getParent()).doesNotExist();
            assertThat(up.output()).doesNotContain("sesame");
        }
    }

    @Test
    void servesTheConsoleWhichShowsAnExtraPoolWithItsLargerShare() throws IOException {
        int consolePort = FreePorts.inARow(1);
        String file = save(RESOURCE + "  extraPools: [{name: large, nodes: 1, capacity: {memory: 96Mi}}]\n");
        try (Launch up = launch(Map.of(), "up", file, "--port=" + port, "--console-port=" + consolePort)) {
            URI console = URI.create(up.awaitLine("console: ").substring("console: ".length()));
            assertThat(console).hasPort(consolePort);
            up.awaitLine("ready: 2 nodes");

            assertThat(get(console)).contains("<title>", "main.js");
            assertThat(get(console.resolve("/metrics"))).contains("cachescale_fleet_ready_nodes");
            String name = Console.json()
                    .readTree(get(console.resolve(Console.FLEETS_PATH)))
                    .get(0)
                    .asText();
            FleetPage page = Console.json().readValue(get(console.resolve(Console.FLEET_PATH + name)), FleetPage.class);
            assertThat(page.overview().nodes())
                    .extracting(
                            FleetOverview.Node::pool, node -> node.usage().maxMemory(), FleetOverview.Node::partitions)
                    .containsExactlyInAnyOrder(tuple("", 32L << 20, 16), tuple("large", 96L << 20, 48));

            for (int key = 0; key < 20; key++) {
                Connection.once(plain, "SET", "k" + key, "v" + key);
                assertThat(Connection.once(plain, "GET", "k" + key).text()).isEqualTo("v" + key);
            }
        }
    }

    @Test
    void validatePrintsDefaultsOrEachBadField() throws IOException {
        try (Launch good = launch(Map.of(), "validate", save(RESOURCE))) {
            assertThat(good.exitStatus()).isZero();
            assertThat(good.output()).contains("eviction: \"S3FIFO\"");
        }
        try (Launch bad = launch(Map.of(), "validate", save(RESOURCE.replace("32Mi", "100m") + "  backups: 2\n"))) {
            assertThat(bad.exitStatus()).isEqualTo(1);
            assertThat(bad.output()).contains("spec.capacity.memory", "spec.backups");
        }
    }

    private static String get(URI page) throws IOException {
        try (InputStream body = page.toURL().openStream()) {
            return new String(body.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    private Launch up(String resource, Map<String, String> environment) throws IOException {
        return launch(environment, "up", save(resource), "--port=" + port, "--console-port=0");
    }

    private Launch launch(Map<String, String> environment, String... args) throws IOException {
        return new Launch(Launch.CHECKOUT, folder, environment, args);
    }

    private String save(String resource) throws IOException {
        return Files.writeString(folder.resolve("my fleet.yaml"), resource)
                .getFileName()
                .toString();
    }
}
