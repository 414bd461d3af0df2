package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.Backup;
import dev.cachescale.tools.harness.TestFleet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Links between real processes keep working whatever is sent over them, and a stopped peer holds up nobody else. */
@Tag("local")
class LinksIT {
    private static final int MIB = 1 << 20;

    @Test
    void aValueTooLargeForASmallNodeFailsOnlyThatRequest() throws IOException {
        String spec = "{nodes: 1, capacity: {memory: 32Mi}, extraPools: [{name: large, capacity: {memory: 256Mi}}]}";
        try (TestFleet fleet = TestFleet.start(spec)) {
            boolean firstIsSmall = LimitsIT.info(fleet.plain(fleet.nodes().get(0)), "maxmemory") == 32 * MIB;
            NodeProcess small = fleet.nodes().get(firstIsSmall ? 0 : 1);
            NodeProcess large = fleet.nodes().get(firstIsSmall ? 1 : 0);
            String far = keyOn(fleet, large);
            String near = keyOn(fleet, small);
            String value = "0123456789".repeat(4_000_000);
            try (RespClient viaSmall = RespClients.connect(fleet.plain(small));
                    RespClient viaLarge = RespClients.connect(fleet.plain(large))) {
                assertThat(viaLarge.call("SET", far, value)).hasToString("+OK");

                assertThat(viaSmall.call("GET", far).text()).startsWith("OOM this node has no room");
                assertThat(viaSmall.call("GETDEL", far).text()).startsWith("OOM this node has no room");
                assertThat(viaSmall.call("RENAME", far, near).text()).startsWith("OOM this node has no room");
                assertThat(viaLarge.call("SET", near, value).text()).startsWith("OOM the key's owner has no room");
                assertThat(viaLarge.call("RENAME", far, near).text()).startsWith("OOM the key's owner has no room");

                assertThat(viaLarge.call("SET", near, "small")).hasToString("+OK");
                assertThat(viaSmall.call("STRLEN", far)).hasToString(":" + value.length());
                assertThat(viaSmall.call("GETRANGE", far, "15000000", "-1")
                                .text()
                                .equals(value.substring(15_000_000)))
                        .isTrue();
            }
            LimitsIT.checkPeak(small, 32 * MIB, "a 40 MB value of another node");
            LimitsIT.checkPeak(large, 256 * MIB, "a 40 MB value");
        }
    }

    @Test
    void aHashLargerThanTheBuffersIsRenamedAtItsBackupToo() throws IOException {
        int fields = 3500;
        String value = "v".repeat(100_000);
        try (TestFleet fleet = TestFleet.start("{nodes: 2, backups: 1, capacity: {memory: 1Gi}}")) {
            NodeProcess owner = fleet.ownerOf("{tag}");
            NodeProcess other = otherThan(fleet, owner);
            List<Backup> backups = backupsOf(fleet, "{tag}");
            try (RespClient connection = RespClients.connect(fleet.plain(owner))) {
                for (int field = 0; field < fields; field++) {
                    assertThat(connection.call("HSET", "{tag}old", "f" + field, value))
                            .hasToString(":1");
                }
                assertThat(connection.call("RENAME", "{tag}old", "{tag}new")).hasToString("+OK");
                assertThat(connection.call("COPY", "{tag}new", "{tag}copy").text())
                        .contains("too large to send");
                assertThat(connection.call("SET", keyOn(fleet, other), "forwarded"))
                        .hasToString("+OK");
            }
            assertThat(backupsOf(fleet, "{tag}")).isEqualTo(backups);
            LimitsIT.checkPeak(owner, 1024L * MIB, "renaming 350 MB");

            String dead = fleet.table().routes().get(fleet.partitionOf("{tag}")).owner();
            owner.kill();
            fleet.await(
                    "the failover",
                    () -> fleet.table().routes().stream()
                            .noneMatch(route -> route.owner().equals(dead)));
            try (RespClient connection = RespClients.connect(fleet.plain(other))) {
                assertThat(connection.call("HLEN", "{tag}new")).hasToString(":" + fields);
                assertThat(connection.call("HGET", "{tag}new", "f7").text()).isEqualTo(value);
                assertThat(connection.call("EXISTS", "{tag}old")).hasToString(":0");
            }
        }
    }

    /** The owner is stopped while the reads are sent, so that all reach it and none is answered before the stop. */
    @Test
    void anOwnerServesItsOwnClientsWhileAForwarderThatAskedForMuchIsStopped() throws IOException {
        String value = "v".repeat(1_000_000);
        List<RespClient> readers = new ArrayList<>();
        try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 64Mi}}")) {
            NodeProcess owner = fleet.ownerOf("{tag}");
            NodeProcess forwarder = otherThan(fleet, owner);
            try (RespClient own = RespClients.connect(fleet.plain(owner))) {
                own.call("SET", "{tag}large", value);
                while (readers.size() < 30) {
                    readers.add(RespClients.connect(fleet.plain(forwarder)));
                    readers.get(readers.size() - 1).call("GET", "{tag}other");
                }
                long before = LimitsIT.info(fleet.plain(forwarder), "cachescale_forwarded_commands");
                long hits = LimitsIT.info(fleet.plain(owner), "keyspace_hits");
                fleet.freeze(owner);
                for (RespClient reader : readers) {
                    reader.write("GET {tag}large\r\n");
                }
                fleet.await(
                        "the reads are forwarded",
                        () -> LimitsIT.info(fleet.plain(forwarder), "cachescale_forwarded_commands") == before + 30);
                fleet.freeze(forwarder);
                fleet.thaw(owner);
                try {
                    fleet.await("the owner has begun", () -> LimitsIT.info(fleet.plain(owner), "keyspace_hits") > hits);
                    long start = System.nanoTime();
                    assertThat(own.call("SET", "{tag}other", "served")).hasToString("+OK");
                    System.out.println(
                            "the owner's own client waited " + (System.nanoTime() - start) / 1000 + " microseconds");
                    assertThat(LimitsIT.info(fleet.plain(owner), "keyspace_hits"))
                            .as("reads run so far")
                            .isLessThan(hits + 30);
                } finally {
                    fleet.thaw(forwarder);
                }
                // If the owner's own client had queued behind these reads, they would have been refused to let it
                // through.
                for (RespClient reader : readers) {
                    assertThat(reader.read().text().equals(value)).isTrue();
                }
            } finally {
                for (RespClient reader : readers) {
                    reader.close();
                }
            }
        }
    }

    private static List<Backup> backupsOf(TestFleet fleet, String key) {
        return fleet.table().routes().get(fleet.partitionOf(key)).backups();
    }

    private static NodeProcess otherThan(TestFleet fleet, NodeProcess node) {
        return fleet.nodes().stream()
                .filter(other -> other.pid() != node.pid())
                .findFirst()
                .orElseThrow();
    }

    private static String keyOn(TestFleet fleet, NodeProcess owner) {
        return IntStream.range(0, 1000)
                .mapToObj(i -> "k" + i)
                .filter(key -> fleet.ownerOf(key).pid() == owner.pid())
                .findFirst()
                .orElseThrow();
    }
}
