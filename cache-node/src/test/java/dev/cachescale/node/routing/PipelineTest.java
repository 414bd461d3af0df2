package dev.cachescale.node.routing;

import static dev.cachescale.node.peer.FrameType.ANSWER;
import static dev.cachescale.node.peer.FrameType.BOUNCE;
import static dev.cachescale.node.peer.FrameType.CALL;
import static dev.cachescale.node.peer.FrameType.REFUSED;
import static dev.cachescale.node.peer.FrameType.UNCONFIRMED;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.OF_C;
import static dev.cachescale.node.shard.TestNode.SECOND;
import static dev.cachescale.node.shard.TestNode.key;
import static dev.cachescale.node.shard.TestPeer.number;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.partition.Timeouts;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.shard.TestPeer;
import dev.cachescale.protocol.Route;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class PipelineTest {
    private static final String A = key(OF_A);
    private static final String B = key(OF_B);
    private static final String C = key(OF_C);

    private final TestNode node = new TestNode();
    private final TestClient client = node.connect();

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void aRequestForThisShardIsAnsweredWithoutACall() {
        assertThat(node.ask(client, "SET " + A + " v", "GET " + A)).isEqualTo("+OK\r\n$1\r\nv\r\n");
        assertThat(node.shard().calls().size()).isZero();
    }

    @Test
    void repliesKeepTheOrderOfRequestsWhicheverOwnerAnswersFirst() {
        assertThat(node.ask(client, "GET " + B, "GET " + C, "INCR " + A)).isEmpty();

        node.c.answer(node.c.takeOne(CALL), ANSWER, "+c\r\n");
        assertThat(client.take()).isEmpty();
        node.b.answer(node.b.takeOne(CALL), ANSWER, "+b\r\n");

        assertThat(client.take()).isEqualTo("+b\r\n+c\r\n:1\r\n");
        assertThat(node.shard().calls().idle()).isTrue();
    }

    @Test
    void bouncedCallsGoToTheNewOwnerInOrderAndOnlyOnceAllAreBack() {
        node.ask(client, "SET " + B + " first", "SET " + B + " second");
        List<TestPeer.Received> calls = node.b.take(CALL);

        node.b.answer(calls.get(0), BOUNCE, number(2) + "c");
        assertThat(node.c.take(CALL)).isEmpty();
        node.b.answer(calls.get(1), BOUNCE, number(2) + "c");

        List<TestPeer.Received> again = node.c.take(CALL);
        assertThat(again).extracting(TestPeer.Received::number).containsExactly(2L, 2L);
        assertThat(again.get(0).payload()).contains("first");
        assertThat(again.get(1).payload()).contains("second");
    }

    @Test
    void aNewRouteIsNotUsedWhileACallOnTheOldOneIsInFlight() {
        node.ask(client, "SET " + B + " first");
        node.route(OF_B, new Route("c", 2, List.of()));

        node.ask(client, "SET " + B + " second");
        assertThat(node.c.take(CALL)).isEmpty();
        node.b.answer(node.b.takeOne(CALL), ANSWER, "+OK\r\n");

        assertThat(node.c.takeOne(CALL).payload()).contains("second");
    }

    @Test
    void aPartitionThatHasComeHereIsNotServedAheadOfACallToItsOldOwner() {
        node.ask(client, "SET " + B + " first");
        node.route(OF_B, new Route("a", 2, List.of()));
        node.ask(client, "APPEND " + B + " -second");

        node.b.answer(node.b.takeOne(CALL), BOUNCE, number(2) + "a");

        assertThat(client.take()).isEqualTo("+OK\r\n:12\r\n");
        assertThat(node.ask(client, "GET " + B)).contains("first-second");
    }

    @Test
    void aWriteOfUnknownOutcomeClosesTheConnectionAfterTheRepliesBeforeIt() {
        node.ask(client, "GET " + C, "SET " + B + " v", "PING");

        node.b.answer(node.b.takeOne(CALL), UNCONFIRMED, "");
        node.c.answer(node.c.takeOne(CALL), ANSWER, "+c\r\n");

        assertThat(client.take()).isEqualTo("+c\r\n");
        assertThat(client.open).isFalse();
    }

    @Test
    void aSilentOwnerCostsAReadAnErrorAndAWriteItsConnection() {
        TestClient writer = node.connect();
        node.ask(client, "GET " + B);
        node.ask(writer, "SET " + B + " v");

        node.pass(Timeouts.FORWARD_NANOS + SECOND);

        assertThat(client.take()).startsWith("-TRYAGAIN");
        assertThat(client.open).isTrue();
        assertThat(writer.take()).isEmpty();
        assertThat(writer.open).isFalse();
    }

    @Test
    void aWriteThatItsOwnerRefusedGetsAnErrorAndTheConnectionGoesOn() {
        node.ask(client, "SET " + B + " v", "PING");

        node.b.answer(node.b.takeOne(CALL), REFUSED, "");

        assertThat(client.take()).startsWith("-TRYAGAIN").endsWith("+PONG\r\n");
    }

    @Test
    void anAnswerFromAnotherNodeThanTheOneAskedIsIgnored() {
        node.ask(client, "GET " + B);
        TestPeer.Received call = node.b.takeOne(CALL);

        node.c.answer(call, ANSWER, "+c\r\n");
        node.b.answer(call, ANSWER, "+b\r\n");

        assertThat(client.take()).isEqualTo("+b\r\n");
    }

    @Test
    void theClusterPortRedirectsInsteadOfForwarding() {
        String reply = node.ask(node.connectToClusterPort(), "GET " + B);

        assertThat(reply).matches("-MOVED \\d+ 127.0.0.2:6380\r\n");
        assertThat(node.b.take(CALL)).isEmpty();
    }

    @Test
    void laterRequestsWaitForAMultiStepCommand() {
        assertThat(node.ask(client, "EXISTS " + A + " " + B, "SET " + A + " v")).isEmpty();
        assertThat(node.partition(OF_A).data().size()).isZero();

        node.b.answer(node.b.takeOne(CALL), ANSWER, ":1\r\n");

        assertThat(client.take()).isEqualTo(":1\r\n+OK\r\n");
    }

    @Test
    void aClientThatLeavesGivesItsCallsBackAsTheyReturn() {
        node.ask(client, "GET " + B, "PING");

        client.connection.disconnected();
        assertThat(node.shard().calls().idle()).isFalse();
        node.b.answer(node.b.takeOne(CALL), ANSWER, "+b\r\n");

        assertThat(node.shard().calls().idle()).isTrue();
    }
}
