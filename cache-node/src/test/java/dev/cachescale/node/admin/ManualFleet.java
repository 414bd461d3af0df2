package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Transfer;
import dev.cachescale.protocol.Versions;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Real nodes on loopback inside this JVM, with tables written by hand. They hold their leases by each other's votes. */
public final class ManualFleet implements AutoCloseable {
    static final int PARTITIONS = 16;
    static final String TOKEN = "token";

    private final Vertx vertx = Vertx.vertx();
    private final List<NodeServer> servers = new ArrayList<>();
    private final List<Member> members = new ArrayList<>();
    private final List<Throwable> bugs = new CopyOnWriteArrayList<>();
    private RoutingTable table;

    /** One node for each count of shards. The first owns everything. */
    public ManualFleet(int... shards) {
        for (int count : shards) {
            start(count);
        }
        long version = Versions.firstOf(1);
        List<Route> routes = IntStream.range(0, PARTITIONS)
                .mapToObj(partition -> new Route(id(0), version, List.of()))
                .toList();
        publish(new RoutingTable(version, members, routes, List.of(), FormatLevel.CURRENT));
        await().atMost(Duration.ofSeconds(30))
                .until(() -> servers.stream().allMatch(server -> server.node().ready()));
    }

    public String id(int node) {
        return members.get(node).id();
    }

    public Endpoint endpoint(int node) {
        return members.get(node).endpoint();
    }

    Node node(int index) {
        return servers.get(index).node();
    }

    RoutingTable table() {
        return table;
    }

    NodeReport tell(int node, RoutingTable told) {
        Sync sync = new Sync("uid", id(node), 1, told, NodeSettings.DEFAULTS, null, true, false);
        return servers.get(node).node().sync(sync).join();
    }

    void publish(RoutingTable next) {
        table = next;
        IntStream.range(0, servers.size()).forEach(node -> tell(node, next));
    }

    /** Moves every partition to a node, and records the outcome. */
    void moveAllTo(int node) {
        long epoch = table.version() + 1;
        List<Move> moves = IntStream.range(0, PARTITIONS)
                .mapToObj(p -> new Move(p, table.routes().get(p).owner(), id(node), epoch, false, false))
                .toList();
        publish(new RoutingTable(epoch, members, table.routes(), moves, FormatLevel.CURRENT));
        awaitAll(node, Transfer.State.ACCEPTED);
        List<Route> routes = moves.stream()
                .map(move -> table.routes().get(move.partition()).after(move))
                .toList();
        publish(new RoutingTable(epoch + 1, members, routes, List.of(), FormatLevel.CURRENT));
    }

    void backUp(int owner, int holder) {
        long id = table.version() + 1;
        reroute(route -> route.withBackups(List.of(new Backup(id(holder), id, false))));
        awaitAll(owner, Transfer.State.CAUGHT_UP);
        reroute(route -> route.withBackups(List.of(new Backup(id(holder), id, true))));
    }

    void reroute(UnaryOperator<Route> change) {
        publish(new RoutingTable(
                table.version() + 1,
                members,
                table.routes().stream().map(change).toList(),
                List.of(),
                FormatLevel.CURRENT));
    }

    @Override
    public void close() {
        servers.forEach(NodeServer::close);
        vertx.close().toCompletionStage().toCompletableFuture().join();
        assertThat(bugs).isEmpty();
        assertThat(servers)
                .allSatisfy(server -> assertThat(server.node().buffers().used())
                        .as("bytes of buffers left after closing")
                        .isZero());
    }

    private void awaitAll(int node, Transfer.State state) {
        await().atMost(Duration.ofSeconds(30))
                .pollInterval(Duration.ofMillis(10))
                .untilAsserted(() -> assertThat(tell(node, table).transfers())
                        .hasSize(PARTITIONS)
                        .allMatch(transfer -> transfer.state() == state));
    }

    private void start(int shards) {
        NodeConfig config = NodeConfig.of(Map.of(
                NodeEnvironment.CLUSTER_UID, "uid",
                NodeEnvironment.TOKEN, TOKEN,
                NodeEnvironment.MEMORY, Long.toString(64 << 20),
                NodeEnvironment.PARTITIONS, Integer.toString(PARTITIONS),
                NodeEnvironment.SHARDS, Integer.toString(shards),
                NodeEnvironment.BIND, "127.0.0.1",
                NodeEnvironment.PORTS, freePorts()));
        NodeServer server = new NodeServer(config, vertx, bugs::add);
        server.open();
        servers.add(server);
        members.add(new Member(
                config.identity().id(), "n" + members.size(), config.endpoint(), shards, "", "", Member.State.ACTIVE));
    }

    private static String freePorts() {
        InetAddress loopback = InetAddress.getLoopbackAddress();
        try (ServerSocket a = new ServerSocket(0, 1, loopback);
                ServerSocket b = new ServerSocket(0, 1, loopback);
                ServerSocket c = new ServerSocket(0, 1, loopback);
                ServerSocket d = new ServerSocket(0, 1, loopback)) {
            return List.of(a, b, c, d).stream()
                    .map(socket -> Integer.toString(socket.getLocalPort()))
                    .collect(Collectors.joining(","));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
