package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestInstance.Lifecycle;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What an administrator sees of two real nodes with two shards each. The first owns every key, so the second forwards. */
@TestInstance(Lifecycle.PER_CLASS)
class FleetInspectionTest {
    private final ManualFleet fleet = new ManualFleet(2, 2);
    private final List<RespClient> opened = new ArrayList<>();

    @AfterEach
    void disconnect() throws IOException {
        for (RespClient client : opened) {
            client.close();
        }
        opened.clear();
        await().pollInterval(Duration.ofMillis(5))
                .until(() -> fleet.node(0).view().stats().connections()
                                + fleet.node(1).view().stats().connections()
                        == 0);
    }

    @AfterAll
    void stop() {
        fleet.close();
    }

    @Test
    void theListCoversTheFleetOnThePlainPortAndTheNodeOnTheClusterPort() throws IOException {
        List<String> first = List.of(id(plain(0)), id(plain(0)), id(plain(0)));
        RespClient admin = plain(1);
        RespClient local = connect(fleet.endpoint(1).clusterPort());
        List<String> second = List.of(id(admin), id(local), id(plain(1)));

        assertThat(listed(admin))
                .doesNotHaveDuplicates()
                .hasSize(6)
                .containsAll(first)
                .containsAll(second);
        assertThat(listed(local)).containsExactlyInAnyOrderElementsOf(second);
        assertThat(listed(admin, "ID", first.get(1), "7", second.get(2)))
                .containsExactlyInAnyOrder(first.get(1), second.get(2));
        assertThat(listed(admin, "TYPE", "normal")).hasSize(6);
        assertThat(listed(admin)).allMatch(id -> Long.parseLong(id) < 1L << 53);
    }

    @Test
    void aLineDescribesItsConnection() throws IOException {
        RespClient client = plain(0);
        String id = id(client);
        client.call("HELLO", "3", "SETNAME", "worker");
        client.call("SELECT", "5");
        client.call("MULTI");
        client.call("GET", "k");

        assertThat(plain(1).call("CLIENT", "LIST", "ID", id).text())
                .startsWith("id=" + id + " addr=127.0.0.1:")
                .contains(
                        " laddr=127.0.0.1:" + fleet.endpoint(0).plainPort() + " ",
                        " name=worker ",
                        " flags=x db=5 ",
                        " multi=1 ",
                        " cmd=get user=default redir=-1 resp=3 ");
    }

    @Test
    void aSubscriberIsListedAndKilledByItsType() throws IOException {
        RespClient subscriber = plain(0);
        String id = id(subscriber);
        subscriber.call("SUBSCRIBE", "news");
        subscriber.call("PSUBSCRIBE", "n*");
        RespClient admin = plain(1);

        assertThat(admin.call("CLIENT", "LIST", "TYPE", "pubsub").text())
                .hasLineCount(1)
                .startsWith("id=" + id + " ")
                .contains(" flags=P db=0 sub=1 psub=1 ssub=0 ");
        assertThat(listed(admin, "TYPE", "normal")).containsExactly(id(admin));
        assertThat(plain(0).call("INFO", "stats").text()).contains("pubsub_channels:1\r\n", "pubsub_patterns:1\r\n");
        assertThat(admin.call("CLIENT", "KILL", "TYPE", "pubsub")).hasToString(":1");
        assertThat(subscriber.ends()).isTrue();
    }

    @Test
    void unblockFindsAClientOnAnotherNode() throws IOException {
        RespClient blocked = plain(0);
        RespClient admin = plain(1);
        String id = id(blocked);
        blocked.write("BLPOP nothing 0\r\n");
        await().until(() -> admin.call("CLIENT", "LIST", "ID", id).text().contains(" flags=b "));
        assertThat(plain(0).call("INFO", "clients").text()).contains("blocked_clients:1\r\n");

        assertThat(admin.call("CLIENT", "UNBLOCK", id, "ERROR")).hasToString(":1");

        assertThat(blocked.read().text()).startsWith("UNBLOCKED ");
        assertThat(admin.call("CLIENT", "UNBLOCK", id)).hasToString(":0");
        assertThat(blocked.call("INFO", "commandstats").text())
                .containsPattern("cmdstat_blpop:calls=1,.*,failed_calls=1");
    }

    @Test
    void killFindsAConnectionOnAnyShardOfAnyNode() throws IOException {
        RespClient admin = connect(fleet.endpoint(1).clusterPort());
        for (int i = 0; i < 6; i++) {
            RespClient victim = plain(i / 3);
            String id = id(victim);

            assertThat(admin.call("CLIENT", "KILL", "ID", id)).hasToString(":1");
            assertThat(victim.ends()).isTrue();
        }
    }

    @Test
    void killByAddressAndByTypeCoversTheFleetAndSparesTheCallerUnlessAsked() throws IOException {
        RespClient admin = plain(1);
        RespClient victim = plain(0);
        assertThat(admin.call(
                        "CLIENT", "KILL", victim.call("CLIENT", "INFO").text().split("[ =]", -1)[3]))
                .hasToString("+OK");
        assertThat(victim.ends()).isTrue();

        List<RespClient> others = List.of(plain(0), plain(0), plain(1));
        for (RespClient other : others) {
            other.call("PING");
        }
        assertThat(admin.call(
                        "CLIENT",
                        "KILL",
                        "LADDR",
                        "127.0.0.1:" + fleet.endpoint(0).plainPort()))
                .hasToString(":2");
        assertThat(admin.call("CLIENT", "KILL", "TYPE", "normal", "USER", "default"))
                .hasToString(":1");
        for (RespClient other : others) {
            assertThat(other.ends()).isTrue();
        }

        admin.write("CLIENT KILL SKIPME no\r\nPING\r\n");
        assertThat(admin.read()).hasToString(":1");
        assertThat(admin.ends()).isTrue();
    }

    @Test
    void aForwardedCommandCountsOnceOnItsClientsNodeWithItsErrors() throws IOException {
        RespClient client = plain(1);
        client.write(
                "HSET h f v\r\nHLEN h\r\nHLEN h\r\nSCARD h\r\nHLEN\r\nNOSUCH\r\nMULTI\r\nSCARD h\r\nHLEN h\r\nEXEC\r\nINFO all\r\n");
        for (int i = 0; i < 10; i++) {
            client.read();
        }

        assertThat(client.read().text())
                .containsPattern("cmdstat_hlen:calls=3,usec=\\d+,usec_per_call=[\\d.]+,rejected_calls=1,failed_calls=0")
                .containsPattern("cmdstat_scard:calls=2,.*,rejected_calls=0,failed_calls=2")
                .containsPattern("cmdstat_hset:calls=1,usec=[1-9]")
                .contains("errorstat_WRONGTYPE:count=2\r\n");
        assertThat(plain(0).call("INFO", "all").text()).doesNotContain("cmdstat_hlen", "WRONGTYPE");
        assertThat(new NodeMetrics(fleet.node(1)).get().lines())
                .contains(
                        "cachescale_node_command_calls_total{command=\"hlen\"} 3.0",
                        "cachescale_node_command_rejected_calls_total{command=\"hlen\"} 1.0",
                        "cachescale_node_command_failed_calls_total{command=\"scard\"} 2.0",
                        "cachescale_node_errors_total{code=\"WRONGTYPE\"} 2.0");
    }

    @Test
    void aRedirectedCommandCountsAsRejected() throws IOException {
        RespClient client = connect(fleet.endpoint(1).clusterPort());
        client.call("STRLEN", "k");

        assertThat(client.call("INFO", "commandstats", "errorstats").text())
                .contains(
                        "cmdstat_strlen:calls=0,usec=0,usec_per_call=0.00,rejected_calls=1,failed_calls=0",
                        "errorstat_MOVED:count=1\r\n");
    }

    /** Each {@code LCS} fills a table of 16 million cells. With different tags, its keys are in two partitions. */
    @ParameterizedTest
    @CsvSource({"0, {a}2", "1, {a}2", "1, {b}2"})
    void aSlowCommandIsLoggedOnceWithItsClientAndSeenFromEveryNode(int node, String secondKey) throws IOException {
        RespClient client = plain(node);
        RespClient admin = plain(1 - node);
        client.call("CLIENT", "SETNAME", "slow");
        client.call("MSET", "{a}1", "ab".repeat(2000), secondKey, "ba".repeat(2000));
        client.call("LCS", "{a}1", secondKey, "LEN");

        assertThat(admin.call("SLOWLOG", "GET", "-1").items())
                .filteredOn(entry -> entry.toString().contains("LCS"))
                .singleElement()
                .satisfies(entry -> {
                    assertThat(Long.parseLong(entry.item(2).text())).isGreaterThanOrEqualTo(10_000);
                    assertThat(entry.item(3).items())
                            .map(RespValue::text)
                            .containsExactly("LCS", "{a}1", secondKey, "LEN");
                    assertThat(client.call("CLIENT", "INFO").text())
                            .contains(" addr=" + entry.item(4).text() + " ");
                    assertThat(entry.item(5).text()).isEqualTo("slow");
                });
        assertThat(Long.parseLong(admin.call("SLOWLOG", "LEN").text())).isPositive();
        assertThat(admin.call("SLOWLOG", "RESET")).hasToString("+OK");
        assertThat(client.call("SLOWLOG", "GET").toString()).doesNotContain("LCS");
    }

    @Test
    void theKeyspaceCoversTheFleetForEachDatabase() throws IOException {
        RespClient client = plain(1);
        client.call("FLUSHALL");
        client.call("MSET", "a", "1", "b", "2", "c", "3");
        client.call("SELECT", "15");
        client.call("SET", "a", "1", "EX", "1000");
        String counts = "# Keyspace\r\ndb0:keys=3,expires=0,avg_ttl=0\r\ndb15:keys=1,expires=1,avg_ttl=0\r\n";

        assertThat(client.call("INFO").text())
                .endsWith(counts)
                .contains("cachescale_uncounted_partitions:0")
                .doesNotContain("cmdstat");
        RespClient atOwner = plain(0);
        await().untilAsserted(() -> {
            atOwner.call("WATCH", "a");
            atOwner.call("MULTI");
            atOwner.call("SET", "a", "1");
            atOwner.call("INFO", "keyspace");
            assertThat(atOwner.call("EXEC").item(1).text())
                    .as("the node's own counts, in a transaction")
                    .isEqualTo(counts);
        });
        assertThat(connect(fleet.endpoint(1).clusterPort())
                        .call("INFO", "keyspace")
                        .text())
                .isEqualTo("# Keyspace\r\n");
    }

    private RespClient plain(int node) throws IOException {
        return connect(fleet.endpoint(node).plainPort());
    }

    private RespClient connect(int port) throws IOException {
        RespClient client = new RespClient(port);
        opened.add(client);
        return client;
    }

    private static String id(RespClient client) throws IOException {
        return client.call("CLIENT", "ID").text();
    }

    private static List<String> listed(RespClient client, String... filter) throws IOException {
        List<String> request = new ArrayList<>(List.of("CLIENT", "LIST"));
        request.addAll(List.of(filter));
        return client.call(request)
                .text()
                .lines()
                .map(line -> line.split("[ =]", -1)[1])
                .toList();
    }
}
