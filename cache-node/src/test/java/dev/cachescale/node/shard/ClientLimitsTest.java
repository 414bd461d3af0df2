package dev.cachescale.node.shard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A whole node of two shards on a manual clock, with clients that need no socket. */
class ClientLimitsTest {
    private static final long MILLISECOND = 1_000_000;
    private static final int NETWORK = 100_000;

    private final ManualLoop loop = new ManualLoop();
    private final Node node = new Node(
            new Identity("uid", "self", "", 32 << 20, 2, 1),
            loop,
            List.of(loop, loop),
            (shard, peer, peerShard, onWritable) -> {
                throw new AssertionError("a fleet of one has no peer");
            },
            (voter, request, onAnswer) -> {},
            Features.standard());

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void aNodeTakesTenThousandConnectionsAndAnotherOnceOneHasGone() {
        configure(false);
        List<TestClient> admitted =
                IntStream.range(0, 10_000).mapToObj(i -> connect(i % 2)).toList();
        TestClient extra = connect(0);
        loop.pass(0);

        assertThat(extra.replies).hasToString("-ERR max number of clients reached\r\n");
        assertThat(extra.open).isFalse();
        assertThat(admitted).allMatch(client -> client.open);

        admitted.get(0).connection.disconnected();
        TestClient next = connect(1);
        next.send("PING");
        loop.pass(0);

        assertThat(next.replies).hasToString("+PONG\r\n");
    }

    @Test
    void enforceNetworkHoldsAllShardsTogetherToTheCapacityUntilItIsTurnedOff() {
        configure(true);
        assertThat(trafficOfOneSecond()).isBetween(NETWORK * 9L / 10, NETWORK * 11L / 10);

        configure(false);
        assertThat(trafficOfOneSecond()).isGreaterThan(10L * NETWORK);
    }

    @Test
    void aPipelineOfLargeRepliesIsServedToItsEndWhileOthersHoldHalfOfTheBuffers() {
        configure(false);
        List<TestClient> clients = List.of(connect(0), connect(1));
        clients.get(0).send("SETRANGE k 29999 x");
        loop.pass(0);
        try (Buffer others = new Buffer(node.buffers())) {
            others.reserve(20 << 20);
            for (TestClient client : clients) {
                client.send("GET k\r\n".repeat(5) + "PING");
                loop.pass(0);
                assertThat(client.replies.length()).isGreaterThan(5 * 30_000);
                assertThat(client.replies).endsWith("+PONG\r\n");
            }
        }
    }

    /** A client on each shard sends its next request a millisecond after the last reply. */
    private long trafficOfOneSecond() {
        List<TestClient> clients = List.of(connect(0), connect(1));
        String request = "ECHO " + "x".repeat(500);
        long bytes = 0;
        clients.forEach(client -> client.send(request));
        for (int millis = 0; millis < 1000; millis++) {
            loop.pass(MILLISECOND);
            for (TestClient client : clients) {
                if (!client.replies.isEmpty()) {
                    assertThat(client.replies).startsWith("$500");
                    bytes += request.length() + client.replies.length();
                    client.replies.setLength(0);
                    client.send(request);
                }
            }
        }
        return bytes;
    }

    private void configure(boolean enforceNetwork) {
        Member self = new Member("self", "self", Endpoint.standard("127.0.0.1", false), 2, "", "", Member.State.ACTIVE);
        Route route = new Route("self", 1, List.of());
        RoutingTable table = new RoutingTable(1, List.of(self), List.of(route, route), List.of());
        var settings =
                new NodeSettings(List.of(), Eviction.NONE, NETWORK, enforceNetwork, 80, 8, 0, false, HotKeys.DEFAULTS);
        Sync.Grant grant = new Sync.Grant(loop.nanos(), Long.MAX_VALUE);
        var report = node.sync(new Sync("uid", "self", 0, table, settings, grant, false, false));
        loop.pass(0);
        assertThat(report.join().leased()).isTrue();
    }

    private TestClient connect(int shard) {
        return new TestClient(node.shard(shard), false);
    }
}
