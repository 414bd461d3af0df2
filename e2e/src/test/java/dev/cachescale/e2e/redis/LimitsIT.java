package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Nodes with the shipped JVM flags stay inside their container's memory limit, whatever clients do. */
@Tag("local")
class LimitsIT {
    private static final int MIB = 1 << 20;

    @Test
    void aSmallNodeStaysInsideItsLimit() throws Exception {
        int memory = 64 * MIB;
        try (TestFleet fleet = TestFleet.start("{nodes: 1, capacity: {memory: 64Mi}}", LocalOptions.anyPort())) {
            NodeProcess node = fleet.nodes().get(0);
            Target port = fleet.plain(node);
            expiredKeysFreeTheirMemoryUnread(fleet, port);
            for (int valueBytes : new int[] {100, 20_000, MIB}) {
                fill(port, 5L * memory, valueBytes, List.of());
                assertThat(info(port, "used_memory"))
                        .as("full of %d-byte values", valueBytes)
                        .isBetween(memory * 3L / 4, (long) memory);
                checkPeak(node, memory, "five times its capacity in " + valueBytes + "-byte values");
            }
            theLongestRequestsAreServed(port);
            checkPeak(node, memory, "the longest requests");
            withStalledClients(port, 200, "GET large\r\n".repeat(2000));
            checkPeak(node, memory, "clients that never read");
            int largest = NodeRuntime.maxValueBytes(memory);
            String header = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$" + largest + "\r\n";
            withStalledClients(port, 200, header);
            withStalledClients(port, 40, header + "v".repeat(largest - 1));
            checkPeak(node, memory, "values that are announced and never finished");
            withStalledClients(
                    port,
                    40,
                    "MULTI\r\n"
                            + RespValue.encode(List.of("SET", "k", "v".repeat(MIB)))
                                    .repeat(15));
            checkPeak(node, memory, "transactions that never end");
        }
    }

    @Test
    void a64MiBValueCanBeWrittenReadAndRenamedThroughAnyNode() throws IOException {
        String value = "0123456789abcdef".repeat(4 * MIB);
        try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 256Mi}}", LocalOptions.anyPort())) {
            NodeProcess other = fleet.nodes().stream()
                    .filter(node -> node.pid() != fleet.ownerOf("huge").pid())
                    .findFirst()
                    .orElseThrow();
            String near = IntStream.range(0, 100)
                    .mapToObj(i -> "k" + i)
                    .filter(key -> fleet.ownerOf(key).pid() == other.pid())
                    .findFirst()
                    .orElseThrow();
            try (RespClient connection = RespClients.connect(fleet.plain(other))) {
                assertThat(connection.call("SET", "huge", value)).hasToString("+OK");
                assertThat(connection.call("GET", "huge").text().equals(value)).isTrue();
                assertThat(connection.call("APPEND", "huge", "x").text()).contains("exceeds maximum allowed size");
                assertThat(connection.call("RENAME", "huge", near)).hasToString("+OK");
                assertThat(connection
                                .call("MGET", near, "huge")
                                .items()
                                .get(0)
                                .text()
                                .equals(value))
                        .isTrue();
            }
            aCrowdAsksEveryPartitionAtOnce(fleet.plain(other));
            for (NodeProcess node : fleet.nodes()) {
                checkPeak(node, 256 * MIB, "a 64 MiB value and a crowd");
            }
        }
    }

    private static void aCrowdAsksEveryPartitionAtOnce(Target port) throws IOException {
        List<RespClient> crowd = new ArrayList<>();
        try {
            while (crowd.size() < 1000) {
                crowd.add(RespClients.connect(port));
            }
            for (RespClient connection : crowd) {
                connection.write("DBSIZE\r\n");
            }
            for (RespClient connection : crowd) {
                assertThat(connection.read()).hasToString(":1");
            }
        } finally {
            for (RespClient connection : crowd) {
                connection.close();
            }
        }
    }

    private static void expiredKeysFreeTheirMemoryUnread(TestFleet fleet, Target port) throws IOException {
        long empty = info(port, "used_memory");
        int keys = fill(port, 20L * MIB, 200, List.of("PX", "2000"));
        fleet.await("the keys have expired", () -> info(port, "expired_keys") == keys);
        fleet.await("their memory is free", () -> info(port, "used_memory") < empty + 4 * MIB);
    }

    private static void theLongestRequestsAreServed(Target port) throws IOException {
        int keys = (1 << 20) - 1;
        try (RespClient connection = RespClients.connect(port)) {
            List<String> names =
                    IntStream.range(0, keys).mapToObj(Integer::toString).toList();
            assertThat(connection.call(
                            Stream.concat(Stream.of("EXISTS"), names.stream()).toList()))
                    .hasToString(":0");
            assertThat(connection.call("SET", "large", "v".repeat(MIB))).hasToString("+OK");
            assertThat(connection
                            .call(Stream.concat(Stream.of("MGET"), Collections.nCopies(1000, "large").stream())
                                    .toList())
                            .text())
                    .startsWith("OOM");
        }
    }

    /** Has many clients send some bytes and then do nothing, while another must still be served. */
    private static void withStalledClients(Target port, int clients, String bytes) throws Exception {
        List<RespClient> connections = new ArrayList<>();
        ExecutorService senders = Executors.newFixedThreadPool(40);
        try {
            for (int i = 0; i < clients; i++) {
                RespClient connection = RespClients.connect(port);
                connections.add(connection);
                senders.execute(() -> sendUnlessCutOff(connection, bytes));
            }
            senders.shutdown();
            long[] seen = {-1};
            try (RespClient bystander = RespClients.connect(port)) {
                await("the node to take in no more")
                        .atMost(Duration.ofMinutes(1))
                        .pollInterval(Duration.ofMillis(500))
                        .until(() -> {
                            assertThat(bystander.call("SET", "bystander", "served"))
                                    .hasToString("+OK");
                            assertThat(bystander.call("GET", "bystander")).hasToString("\"served\"");
                            long before = seen[0];
                            seen[0] = info(port, "total_net_input_bytes") + info(port, "total_net_output_bytes");
                            return before >= 0 && seen[0] - before < 16 << 10;
                        });
            }
        } finally {
            for (RespClient connection : connections) {
                connection.close();
            }
        }
    }

    private static void sendUnlessCutOff(RespClient connection, String bytes) {
        try {
            connection.write(bytes);
        } catch (IOException expected) {
            // A node that is out of buffer memory closes the connections that hold the most.
        }
    }

    /** Returns the number of keys written. */
    private static int fill(Target port, long bytes, int valueBytes, List<String> options) throws IOException {
        String value = "v".repeat(valueBytes);
        int batch = Math.max(1, 200_000 / valueBytes);
        int keys = 0;
        try (Connection connection = Connection.open(port)) {
            while ((long) keys * valueBytes < bytes) {
                for (int i = 0; i < batch; i++) {
                    List<String> request = new ArrayList<>(List.of("SET", valueBytes + ":" + keys++, value));
                    request.addAll(options);
                    connection.queue(request);
                }
                connection.flush();
                for (int i = 0; i < batch; i++) {
                    assertThat(connection.read().text()).isEqualTo("OK");
                }
            }
        }
        return keys;
    }

    static long info(Target port, String field) {
        return Long.parseLong(Connection.fields(port, "INFO").get(field));
    }

    static void checkPeak(NodeProcess node, long memory, String after) throws IOException {
        long peak = Programs.peakResidentBytes(node.pid());
        long limit = NodeRuntime.containerBytes(memory, 1);
        System.out.println("peak resident memory after " + after + ": " + peak / MIB + " of " + limit / MIB + " MiB");
        assertThat(peak).as("peak resident memory after %s", after).isLessThan(limit);
    }
}
