package dev.cachescale.node.partition;

import static dev.cachescale.node.peer.FrameType.ANSWER;
import static dev.cachescale.node.peer.FrameType.BOUNCE;
import static dev.cachescale.node.peer.FrameType.CALL;
import static dev.cachescale.node.peer.FrameType.REFUSED;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.SECOND;
import static dev.cachescale.node.shard.TestNode.key;
import static dev.cachescale.node.shard.TestPeer.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.shard.TestPeer;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Route;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class GateTest {
    private static final String A = key(OF_A);

    private final TestNode node = new TestNode();
    private final TestClient client = node.connect();

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void aCallAtThePartitionsEpochRuns() {
        node.b.call(7, OF_A, 1, "INCR", A);

        TestPeer.Received answer = node.b.takeOne(ANSWER);
        assertThat(answer.id()).isEqualTo(7);
        assertThat(answer.payload()).isEqualTo(":1\r\n");
    }

    @Test
    void aCallFromAnEarlierEpochBouncesEvenIfThisNodeIsStillTheOwner() {
        node.route(OF_A, new Route("a", 2, List.of()));

        node.b.call(7, OF_A, 1, "INCR", A);

        assertThat(node.b.takeOne(BOUNCE).payload()).isEqualTo(number(2) + "a");
        assertThat(node.partition(OF_A).data().size()).isZero();
    }

    @Test
    void callsFromALaterEpochWaitForItsTableAndThenRunInOrder() {
        node.b.call(7, OF_B, 2, "INCR", key(OF_B));
        node.b.call(8, OF_B, 2, "INCR", key(OF_B));
        assertThat(node.b.take(ANSWER)).isEmpty();

        node.route(OF_B, new Route("a", 2, List.of()));

        assertThat(node.b.take(ANSWER))
                .extracting(TestPeer.Received::id, TestPeer.Received::payload)
                .containsExactly(tuple(7L, ":1\r\n"), tuple(8L, ":2\r\n"));
    }

    @Test
    void aCallWhoseEpochNeverComesIsRefusedUnexecuted() {
        node.b.call(7, OF_A, 2, "INCR", A);

        node.pass(Timeouts.RUN_NANOS + SECOND);

        assertThat(node.b.takeOne(REFUSED).id()).isEqualTo(7);
        assertThat(node.partition(OF_A).data().size()).isZero();
    }

    @Test
    void nothingIsServedWithoutALease() {
        node.passWithoutOperator(Leases.LENGTH.toNanos() + 1);

        assertThat(node.ask(client, "GET " + A)).isEmpty();
        node.sync();

        assertThat(client.take()).isEqualTo("$-1\r\n");
    }

    @Test
    void aSuspendedPartitionParksRequestsUntilEverySuspensionHasEnded() {
        Partition partition = node.partition(OF_A);
        partition.suspend();
        partition.suspend();
        node.ask(client, "INCR " + A);

        partition.unsuspend();
        node.pass(SECOND);
        assertThat(client.take()).isEmpty();
        partition.unsuspend();
        node.pass(SECOND);

        assertThat(client.take()).isEqualTo(":1\r\n");
    }

    @Test
    void aParkedRequestFollowsItsPartitionToTheNewOwner() {
        node.partition(OF_A).suspend();
        node.ask(client, "INCR " + A);

        node.route(OF_A, new Route("b", 2, List.of()));

        assertThat(node.b.takeOne(CALL).number()).isEqualTo(2);
    }
}
