package dev.cachescale.node.shard;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.spi.FeatureFactory;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Slots;
import dev.cachescale.protocol.Sync;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A real node "a" with one shard, on a manual clock, in a fleet whose other members the test plays. At first a, b and c
 * each own one partition at epoch 1.
 */
public final class TestNode implements AutoCloseable {
    public static final long SECOND = 1_000_000_000;

    /** The partitions that a, b and c own at first. */
    public static final int OF_A = 0;

    public static final int OF_B = 1;
    public static final int OF_C = 2;

    private static final int PARTITIONS = 4;

    public final TestPeer b = new TestPeer("b", this);
    public final TestPeer c = new TestPeer("c", this);

    private final ManualLoop loop = new ManualLoop();
    private final List<Route> routes = new ArrayList<>();
    private final Node node;
    private @Nullable ShardContext shard;
    private long version;
    private List<Member> members = List.of(member("a", 1), member("b", 2), member("c", 3));
    private int formatLevel;

    /** Makes a node that has these features and none of the shipped ones. */
    public TestNode(FeatureFactory... features) {
        this(FormatLevel.BASE, features);
    }

    /** As above, in a fleet whose first table has this format level. */
    public TestNode(int formatLevel, FeatureFactory... features) {
        this.formatLevel = formatLevel;
        List<FeatureFactory> factories = new ArrayList<>(List.of(features));
        factories.add(context -> attached -> {
            shard = attached;
            return new ShardFeature() {};
        });
        node = new Node(
                new Identity("uid", "a", "a", 32 << 20, PARTITIONS, 1),
                loop,
                List.of(loop),
                (fromShard, peer, peerShard, onWritable) -> peer.id().equals("b") ? b.transport : c.transport,
                (voter, request, onAnswer) -> {},
                factories);
        node.start();
        for (String owner : List.of("a", "b", "c", "c")) {
            routes.add(new Route(owner, 1, List.of()));
        }
        sync();
    }

    /** A key of the partition. */
    public static String key(int partition) {
        return IntStream.iterate(0, i -> i + 1)
                .mapToObj(i -> "k" + i)
                .filter(key -> Slots.partitionOf(Slots.of(key.getBytes(ISO_8859_1)), PARTITIONS) == partition)
                .findFirst()
                .orElseThrow();
    }

    public Node node() {
        return node;
    }

    public ShardContext shard() {
        return Objects.requireNonNull(shard);
    }

    public Partition partition(int index) {
        return Objects.requireNonNull(shard().partitions().get(index));
    }

    public TestClient connect() {
        return new TestClient(node.shard(0), false);
    }

    public TestClient connectToClusterPort() {
        return new TestClient(node.shard(0), true);
    }

    /** Sends requests, and returns what the client gets without time passing. */
    public String ask(TestClient client, String... requests) {
        client.send(requests);
        run();
        return client.take();
    }

    /** Publishes a table in which a partition has this route. */
    public void route(int partition, Route route) {
        routes.set(partition, route);
        sync();
    }

    /** Publishes a table with this format level. */
    public void formatLevel(int level) {
        formatLevel = level;
        sync();
    }

    /** Publishes a table without a peer, whose partitions go to this node. */
    public void remove(TestPeer peer) {
        members =
                members.stream().filter(member -> !member.id().equals(peer.id)).toList();
        routes.replaceAll(
                route -> route.owner().equals(peer.id) ? new Route("a", route.epoch() + 1, List.of()) : route);
        sync();
    }

    /** Gives the node a new table and a new lease, as the operator would, and returns its report. */
    public NodeReport sync() {
        RoutingTable table = new RoutingTable(++version, members, routes, List.of(), formatLevel);
        Sync.Grant lease = new Sync.Grant(loop.nanos(), Leases.LENGTH.toNanos());
        var report = node.sync(new Sync("uid", "a", 0, table, NodeSettings.DEFAULTS, lease, true, false));
        run();
        return report.join();
    }

    /** Runs all that is due now. */
    public void run() {
        loop.pass(0);
    }

    /** Lets time pass while the operator renews the lease. */
    public void pass(long nanos) {
        for (long left = nanos; left > 0; left -= SECOND) {
            loop.pass(Math.min(left, SECOND));
            sync();
        }
    }

    public void passWithoutOperator(long nanos) {
        loop.pass(nanos);
    }

    @Override
    public void close() {
        node.close();
        assertThat(node.buffers().used())
                .as("buffer bytes that were never freed")
                .isZero();
    }

    private static Member member(String id, int host) {
        return new Member(id, id, Endpoint.standard("127.0.0." + host, false), 1, "", "", Member.State.ACTIVE);
    }
}
