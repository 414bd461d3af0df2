package dev.cachescale.node.command.transcript;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.cachescale.node.admin.ManualFleet;
import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.Member;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestInstance.Lifecycle;

/**
 * Every command of a real node, its features' included, is either in a transcript or has a check here. The checks are
 * for the replies that are ours by design, which Redis cannot judge.
 */
@TestInstance(Lifecycle.PER_CLASS)
class EveryCommandTest {
    private final ManualFleet fleet = new ManualFleet(1);

    private interface Check {
        void run(RespClient client) throws IOException;
    }

    @AfterAll
    void stop() {
        fleet.close();
    }

    @Test
    void everyCommandIsInATranscriptOrHasACheck() throws IOException {
        List<String> commands = commands();
        Set<String> covered = new HashSet<>();
        checks(commands).keySet().forEach(name -> covered.addAll(List.of(name, parent(name))));
        Transcript.allExchanges()
                .filter(exchange -> !exchange.expected(2).matches("-ERR (wrong number|unknown|This instance).*"))
                .map(Exchange::words)
                .forEach(words -> {
                    covered.add(lowerCase(words.get(0)));
                    covered.add(lowerCase(String.join("|", words.subList(0, Math.min(2, words.size())))));
                });

        assertThat(commands).hasSizeGreaterThan(140);
        assertThat(commands.stream().filter(name -> !covered.contains(name)))
                .as("commands that need a transcript or a check")
                .isEmpty();
    }

    @Test
    void everyCommandOfRedisHasItsKeySpecsAndCategoriesCompared() throws IOException {
        List<String> compared = Transcript.allExchanges()
                .filter(exchange -> exchange.request().startsWith("@command-info "))
                .map(exchange -> exchange.words().get(2))
                .toList();

        assertThat(commands().stream()
                        .filter(name -> !compared.contains(name) && !name.matches("cachescale.*|box\\..*")))
                .as("commands that need a line in command-info.txt")
                .isEmpty();
    }

    @TestFactory
    Stream<DynamicTest> ourOwnRepliesAreRight() throws IOException {
        return checks(commands()).entrySet().stream()
                .map(check -> dynamicTest(check.getKey(), () -> {
                    try (RespClient client = connect()) {
                        check.getValue().run(client);
                    }
                }));
    }

    private Map<String, Check> checks(List<String> commands) {
        Map<String, Check> checks = new TreeMap<>();
        addServerChecks(checks, commands);
        addClusterChecks(checks);
        addFeatureChecks(checks);
        for (String help :
                commands.stream().filter(name -> name.endsWith("|help")).toList()) {
            checks.put(
                    help,
                    client -> assertThat(client.call(parent(help), "HELP").items())
                            .map(line -> lowerCase(line.text().split(":", 2)[0]).replace(' ', '|'))
                            .containsExactlyInAnyOrderElementsOf(commands.stream()
                                    .filter(name -> name.startsWith(parent(help) + "|"))
                                    .toList()));
        }
        return checks;
    }

    private void addServerChecks(Map<String, Check> checks, List<String> commands) {
        long parents = commands.stream().filter(name -> !name.contains("|")).count();
        checks.put(
                "command",
                client -> assertThat(client.call("COMMAND").items())
                        .hasSize((int) parents)
                        .contains(client.call("COMMAND", "INFO", "get").item(0)));
        checks.put(
                "command|count",
                client -> assertThat(client.call("COMMAND", "COUNT")).hasToString(":" + parents));
        checks.put("command|docs", client -> {
            RespValue docs = client.call("COMMAND", "DOCS", "hget", "object");
            assertThat(docs.field("hget")).hasToString("[\"summary\", \"Get a field\", \"group\", \"hash\"]");
            assertThat(docs.field("object")
                            .field("subcommands")
                            .field("object|freq")
                            .field("group")
                            .text())
                    .isEqualTo("generic");
        });
        checks.put(
                "info",
                client -> assertThat(client.call("INFO").text().lines())
                        .contains(
                                "redis_version:7.0.15",
                                "server_name:cachescale",
                                "run_id:" + fleet.id(0),
                                "maxmemory:67108864",
                                "cachescale_plain_port:" + fleet.endpoint(0).plainPort()));
        checks.put("client|info", client -> {
            client.call("HELLO", "3", "SETNAME", "app");
            client.call("CLIENT", "SETINFO", "LIB-NAME", "library");
            client.call("CLIENT", "SETINFO", "LIB-VER", "1.2");
            assertThat(client.call("CLIENT", "INFO").text())
                    .startsWith("txt:id=" + client.call("CLIENT", "ID").text() + " addr=127.0.0.1:")
                    .contains(" name=app ", " flags=N db=0 sub=0 psub=0 ssub=0 multi=-1 ")
                    .endsWith(" cmd=client|info user=default redir=-1 resp=3 lib-name=library lib-ver=1.2\n");
        });
    }

    /** {@code TopologyTest} has the fleets of several nodes. */
    private void addClusterChecks(Map<String, Check> checks) {
        String id = fleet.id(0);
        Endpoint endpoint = fleet.endpoint(0);
        checks.put(
                "cluster|myid",
                client -> assertThat(client.call("CLUSTER", "MYID").text()).isEqualTo(id));
        checks.put(
                "cluster|info",
                client -> assertThat(client.call("CLUSTER", "INFO").text().lines())
                        .contains("cluster_state:ok", "cluster_slots_ok:16384", "cluster_known_nodes:1"));
        checks.put(
                "cluster|slots",
                client -> assertThat(client.call("CLUSTER", "SLOTS"))
                        .hasToString(
                                "[[:0, :16383, [\"%s\", :%d, \"%s\", []]]]",
                                endpoint.address(), endpoint.clusterPort(), id));
        checks.put(
                "cluster|nodes",
                client -> assertThat(client.call("CLUSTER", "NODES").text())
                        .startsWith("%s %s:%d@%d myself,master "
                                .formatted(id, endpoint.address(), endpoint.clusterPort(), endpoint.peerPort()))
                        .endsWith(" connected 0-16383\n"));
        checks.put("cluster|shards", client -> {
            RespValue shard = client.call("CLUSTER", "SHARDS").item(0);
            assertThat(shard.field("slots")).hasToString("[:0, :16383]");
            assertThat(shard.field("nodes").item(0).field("id").text()).isEqualTo(id);
        });
    }

    /** This node has no copies and no spatial cache; the features' own tests have both. */
    private void addFeatureChecks(Map<String, Check> checks) {
        checks.put("cachescale|attach", client -> {
            String version = Long.toString(Long.MAX_VALUE);
            assertThat(client.call("CACHESCALE", "ATTACH", "1", "east", version).text())
                    .endsWith("send HELLO 3 first");
            client.call("HELLO", "3");
            assertThat(client.call("CACHESCALE", "ATTACH", "2", "east", version).text())
                    .startsWith("ERR this node speaks revision 1");
            assertThat(client.call("CACHESCALE", "ATTACH", "1", "east", version))
                    .hasToString("+OK");
        });
        checks.put(
                "cachescale|table",
                client -> assertThat(FleetMap.decode(bytes(client.call("CACHESCALE", "TABLE")))
                                .members())
                        .map(Member::id)
                        .containsExactly(fleet.id(0)));
        checks.put(
                "cachescale|copies",
                client -> assertThat(CopyMap.decode(bytes(client.call("CACHESCALE", "COPIES")))
                                .spread())
                        .isEmpty());
        checks.put(
                "cachescale|hotkeys",
                client -> assertThat(client.call("CACHESCALE", "HOTKEYS")).hasToString("[]"));
        checks.put(
                "cachescale|stats",
                client -> assertThat(client.call("CACHESCALE", "STATS").toString())
                        .matches("\\[(\"\\w+\", :\\d+(, )?)+]"));
        for (String name : List.of("box.get", "box.invalidate")) {
            checks.put(
                    name,
                    client -> assertThat(client.call(name, "0", "0", "1", "1"))
                            .hasToString("-ERR this node has no spatial cache; set spec.spatial"));
        }
    }

    /** The node's commands, with each subcommand as {@code parent|child}. */
    private List<String> commands() throws IOException {
        try (RespClient client = connect()) {
            return client.call("COMMAND", "LIST").items().stream()
                    .map(RespValue::text)
                    .toList();
        }
    }

    private RespClient connect() throws IOException {
        return new RespClient(fleet.endpoint(0).clusterPort());
    }

    private static String parent(String command) {
        return command.split("\\|", 2)[0];
    }

    private static String lowerCase(String name) {
        return name.toLowerCase(Locale.ROOT);
    }

    private static byte[] bytes(RespValue bulk) {
        return bulk.text().getBytes(StandardCharsets.ISO_8859_1);
    }
}
