package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import dev.cachescale.e2e.console.Prometheus;
import dev.cachescale.node.resp.RespClient;
import dev.cachescale.operator.local.FreePorts;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Redis's own benchmark and the usual Prometheus exporter, with their default settings, on three nodes. */
@Tag("local")
class RedisToolsIT {
    private static TestFleet fleet;

    @BeforeAll
    static void start() {
        fleet = TestFleet.start("{nodes: 3, capacity: {memory: 64Mi}}");
    }

    @AfterAll
    static void stop() {
        fleet.close();
    }

    @Test
    void theExporterShowsTheFleetsKeysAndTheNodesCommands(@TempDir Path folder) throws IOException {
        NodeProcess node = fleet.nodes().get(0);
        try (RespClient client = RespClients.connect(fleet.plain(node))) {
            client.call("FLUSHALL");
            for (int i = 0; i < 30; i++) {
                client.call("SETNX", "key" + i, "value");
            }
            client.call("SELECT", "3");
            client.call("SETEX", "{a}1", "1000", "ab".repeat(1000));
            client.call("SETNX", "{a}2", "ba".repeat(4000));
            client.call("HLEN", "{a}1");
            client.call("HLEN");
            client.call("LCS", "{a}1", "{a}2", "LEN");

            Map<String, Double> metrics = scrape(fleet.plain(node), folder);

            assertThat(metrics)
                    .containsEntry("redis_up", 1.0)
                    .containsEntry("redis_exporter_last_scrape_error{err=\"\"}", 0.0)
                    .containsEntry("redis_db_keys{db=\"db0\"}", 30.0)
                    .containsEntry("redis_db_keys{db=\"db3\"}", 2.0)
                    .containsEntry("redis_db_keys_expiring{db=\"db3\"}", 1.0)
                    .containsEntry("redis_db_keys{db=\"db15\"}", 0.0)
                    .containsEntry("redis_commands_total{cmd=\"setnx\"}", 31.0)
                    .containsEntry("redis_commands_failed_calls_total{cmd=\"hlen\"}", 1.0)
                    .containsEntry("redis_commands_rejected_calls_total{cmd=\"hlen\"}", 1.0)
                    .containsEntry("redis_errors_total{err=\"WRONGTYPE\"}", 1.0)
                    .containsEntry("redis_blocked_clients", 0.0)
                    .containsEntry("redis_memory_max_bytes", (double) (64 << 20))
                    .containsEntry("redis_config_maxclients", 10_000.0);
            assertThat(metrics.get("redis_commands_duration_seconds_total{cmd=\"lcs\"}"))
                    .isGreaterThan(0.01);
            assertThat(metrics.get("redis_slowlog_length")).isPositive();
            assertThat(metrics.get("redis_memory_used_rss_bytes"))
                    .isCloseTo((double) Machine.residentBytes(node.pid()), withinPercentage(20));
            assertThat(metrics.get("redis_cpu_user_seconds_total") + metrics.get("redis_cpu_sys_seconds_total"))
                    .isCloseTo(Machine.cpuSeconds(List.of(node.pid())), withinPercentage(20));
        }
    }

    @Test
    void theBenchmarkRunsEveryTest() {
        benchmark("-n", "2000");
    }

    @Test
    @Tag("long")
    void theBenchmarkRunsToItsEndWithNoOptions() {
        benchmark();
    }

    /** The benchmark exits at the first error reply. */
    private static void benchmark(String... options) {
        List<String> command = new ArrayList<>(
                List.of("redis-benchmark", "-p", "" + fleet.plain().port()));
        command.addAll(List.of(options));

        String output = Programs.run(command.toArray(String[]::new));

        assertThat(output)
                .doesNotContain("WARNING", "ERROR")
                .contains("====== ZPOPMIN", "====== LRANGE_600", "====== MSET");
        assertThat(output.lines().filter(line -> line.contains("throughput summary")))
                .hasSize(20);
    }

    /** Starts the exporter, which must log no error, and scrapes it once. */
    private static Map<String, Double> scrape(Target target, Path folder) throws IOException {
        int port = FreePorts.inARow(1);
        Path log = folder.resolve("log");
        Process exporter = new ProcessBuilder(
                        "prometheus-redis-exporter",
                        "-redis.addr=redis://" + target.host() + ":" + target.port(),
                        "-web.listen-address=127.0.0.1:" + port)
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        try {
            String page = await().atMost(Duration.ofMinutes(1))
                    .ignoreExceptions()
                    .until(() -> Prometheus.fetch(port, "/metrics"), text -> true);
            assertThat(Files.readString(log)).doesNotContain("level=error");
            return page.lines()
                    .filter(line -> line.startsWith("redis_"))
                    .collect(Collectors.toMap(
                            line -> line.substring(0, line.lastIndexOf(' ')),
                            line -> Double.valueOf(line.substring(line.lastIndexOf(' ') + 1))));
        } finally {
            exporter.destroyForcibly().onExit().join();
        }
    }
}
