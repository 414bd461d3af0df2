package dev.cachescale.e2e.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.operator.console.Console;
import dev.cachescale.operator.console.FleetName;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Workload;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** The console in Chromium, {@code status}, and the metrics in Prometheus, all on one fleet under load. */
@Tag("local")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ObservabilityIT {
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final Path CHART_FILES = Path.of("../charts/cachescale/files");
    private static final String MARKUP = "<img src=x onerror=\"document.title='broken'\">";

    private TestFleet fleet;
    private Load load;
    private Console console;

    @BeforeAll
    void start() throws IOException {
        fleet = TestFleet.start("""
                nodes: 2
                capacity: {memory: 32Mi, network: 4M}
                rebalance: {window: 2s}
                hotKeys: {window: 2s}
                topology: {sites: [paris, dublin]}
                autoscaling: {minNodes: 2, maxNodes: 2, sizeBy: HitRatio, window: 2s}
                """);
        console = new Console(
                0,
                () -> Map.of(
                        new FleetName("shop", "catalog"), fleet.overview(),
                        new FleetName("world", "places"), LargeFleet.overview(MARKUP)));
        load = Load.start(fleet.plain(), KeySequence.zipf(200_000, 0.9, 1), new Workload(4, 4, 1000, 5, 3000));
    }

    @AfterAll
    void stop() {
        load.close();
        console.close();
        fleet.close();
    }

    @Test
    void theConsoleShowsALiveFleetAndAHundredNodesInLightAndDark() throws IOException {
        try (Browser browser = new Browser()) {
            browser.open(console.uri());
            await().atMost(PATIENCE).untilAsserted(() -> {
                assertThat(browser.text("#tiles")).containsPattern("Hit ratio\\s+\\d");
                assertThat(browser.count("#curve canvas")).isOne();
            });
            assertThat(browser.text("#state")).isEqualTo("Ready");
            assertThat(browser.text("#nodes"))
                    .contains("paris", "dublin", fleet.nodes().get(0).name());
            assertThat(browser.text("#decisions"))
                    .contains(fleet.decisions().get(0).message());
            String tiles = browser.text("#tiles");
            await("the page follows the fleet")
                    .atMost(PATIENCE)
                    .until(() -> !browser.text("#tiles").equals(tiles));
            assertThat(browser.screenshot("live", "light")).isNotEqualTo(browser.screenshot("live", "dark"));

            browser.open(console.uri().resolve("#world/places"));
            await().atMost(PATIENCE).until(() -> browser.count(".node") == LargeFleet.NODES);
            assertThat(browser.count("#foci circle")).isEqualTo(LargeFleet.NODES);
            assertThat(browser.text("#hot code")).isEqualTo(MARKUP);
            assertThat(browser.count("main img")).isZero();
            assertThat(browser.screenshot("large", "light")).isNotEqualTo(browser.screenshot("large", "dark"));

            assertThat(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"))
                    .isEqualTo(true);
            assertThat((List<?>) browser.evaluate("performance.getEntriesByType('resource').map(load => load.name)"))
                    .isNotEmpty()
                    .allMatch(address ->
                            address.toString().startsWith(console.uri().toString()));
            assertThat(browser.errors()).isEmpty();
        }
    }

    @Test
    void theConsoleRefusesChangesAndOtherNames() throws IOException {
        assertThat(statusOf("GET /api/fleets", "localhost")).isEqualTo("200");
        assertThat(statusOf("GET /api/fleets", "elsewhere.test")).isEqualTo("403");
        assertThat(statusOf("DELETE /api/fleet/shop/catalog", "localhost")).isEqualTo("405");
        assertThat(statusOf("GET /../application.properties", "localhost")).isEqualTo("404");
    }

    @Test
    void statusPrintsTheSameInATerminal() {
        String text = Programs.run(
                "../cachescale",
                "status",
                "catalog",
                "--console-port=" + console.uri().getPort());

        assertThat(text)
                .contains("shop/catalog: Ready", "paris", fleet.nodes().get(0).name())
                .doesNotContain("places");
    }

    @Test
    void promtoolAcceptsTheMetricsAndTheAlertsPassTheirTests(@TempDir Path folder) throws IOException {
        String metrics = Prometheus.fetch(console.uri().getPort(), "/metrics")
                + Prometheus.fetch(fleet.nodes().get(0).endpoint().httpPort(), "/metrics");
        Path file = Files.writeString(folder.resolve("metrics"), metrics);

        assertThat(Programs.run("sh", "-c", "promtool check metrics <\"$0\"", file.toString()))
                .isBlank();
        assertThat(Programs.run("promtool", "test", "rules", "src/test/resources/alerts-test.yaml"))
                .contains("SUCCESS");
        assertThat(Pattern.compile("cachescale_\\w+")
                        .matcher(Files.readString(CHART_FILES.resolve("alerts.yaml")))
                        .results()
                        .map(MatchResult::group))
                .isNotEmpty()
                .allSatisfy(name -> assertThat(metrics).contains("# TYPE " + name + " "));
    }

    @Test
    void everyQueryOfTheDashboardHasAnAnswer(@TempDir Path folder) throws IOException {
        Map<Integer, Map<String, String>> targets =
                new HashMap<>(Map.of(console.uri().getPort(), Map.of()));
        fleet.nodes()
                .forEach(node -> targets.put(
                        node.endpoint().httpPort(),
                        Map.of("namespace", "shop", "fleet", "catalog", "pod", node.name())));
        JsonNode dashboard = new ObjectMapper()
                .readTree(CHART_FILES.resolve("dashboard.json").toFile());
        List<String> queries = new ArrayList<>(dashboard.findValuesAsText("expr"));
        dashboard.findValuesAsText("query").stream()
                .filter(query -> query.startsWith("label_values"))
                .forEach(
                        query -> queries.add(query.replaceAll("label_values\\((.*), (\\w+)\\)", "count by ($2) ($1)")));
        assertThat(queries).hasSizeGreaterThan(dashboard.get("panels").size());

        try (Prometheus prometheus = new Prometheus(folder, targets)) {
            for (String query : queries) {
                String filled = query.replace("$namespace", "shop")
                        .replace("$fleet", "catalog")
                        .replace("$__rate_interval", "1m");
                await().atMost(PATIENCE)
                        .pollDelay(Duration.ZERO)
                        .ignoreExceptions()
                        .untilAsserted(() -> assertThat(prometheus.query(filled))
                                .as(filled)
                                .isNotEmpty()
                                .allMatch(Double::isFinite));
            }
        }
    }

    private String statusOf(String request, String host) throws IOException {
        try (Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), console.uri().getPort())) {
            socket.getOutputStream()
                    .write((request + " HTTP/1.1\r\nHost: " + host + "\r\n\r\n").getBytes(StandardCharsets.US_ASCII));
            return new String(socket.getInputStream().readNBytes(12), StandardCharsets.US_ASCII).substring(9);
        }
    }
}
