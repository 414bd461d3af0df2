package dev.cachescale.node.feature.blocking;

import static dev.cachescale.node.peer.FrameType.ANSWER;
import static dev.cachescale.node.peer.FrameType.CALL;
import static dev.cachescale.node.peer.FrameType.REFUSED;
import static dev.cachescale.node.peer.FrameType.WAIT;
import static dev.cachescale.node.peer.FrameType.WAIT_CANCEL;
import static dev.cachescale.node.peer.FrameType.WAIT_MOVED;
import static dev.cachescale.node.peer.FrameType.WAIT_REFUSED;
import static dev.cachescale.node.peer.FrameType.WAKE;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.SECOND;
import static dev.cachescale.node.shard.TestNode.key;
import static dev.cachescale.node.shard.TestPeer.number;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.shard.TestPeer;
import dev.cachescale.node.shard.TestPeer.Received;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Route;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BlockingTest {
    private static final String HERE = key(OF_A);
    private static final String THERE = key(OF_B);
    private static final String NIL = "*-1\r\n";
    private static final long MILLI = SECOND / 1000;

    private final TestNode node = new TestNode(context -> new BlockingFeature());
    private final TestClient client = node.connect();
    private final TestClient other = node.connect();

    @BeforeEach
    void useThisRelease() {
        node.formatLevel(FormatLevel.CURRENT);
    }

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void onePushWakesOnlyTheOldestOfAThousandClientsAndNoneHoldsACall() {
        List<TestClient> clients = Stream.generate(node::connect).limit(1000).toList();
        clients.forEach(each -> node.ask(each, "BLPOP " + HERE + " 0"));
        assertThat(node.shard().calls().idle()).isTrue();
        assertThat(metric("blocked.clients")).isEqualTo(1000);

        node.ask(other, "RPUSH " + HERE + " a");
        assertThat(clients.get(0).take()).isEqualTo(popped(HERE, "a"));
        node.ask(other, "RPUSH " + HERE + " b c");

        assertThat(clients.get(1).take()).isEqualTo(popped(HERE, "b"));
        assertThat(clients.get(2).take()).isEqualTo(popped(HERE, "c"));
        assertThat(metric("blocking.wakeups")).isEqualTo(3);
        assertThat(metric("blocked.clients")).isEqualTo(997);
    }

    @Test
    void aClientThatWantsManyElementsIsWokenAlone() {
        node.ask(client, "BLMPOP 0 1 " + HERE + " LEFT COUNT 10");
        node.ask(node.connect(), "BLPOP " + HERE + " 0");

        node.ask(other, "RPUSH " + HERE + " a b c");

        assertThat(client.take()).contains("*3\r\n");
        assertThat(metric("blocking.wakeups")).isEqualTo(1);
    }

    @Test
    void aNewBlockingPopDoesNotOvertakeAnOlderOne() {
        node.ask(client, "BLPOP " + HERE + " 0");

        assertThat(node.ask(other, "RPUSH " + HERE + " a", "BLPOP " + HERE + " 0"))
                .isEqualTo(":1\r\n");

        assertThat(client.take()).isEqualTo(popped(HERE, "a"));
    }

    @Test
    void aClientThatAPlainPopOvertakesKeepsItsPlace() {
        node.ask(client, "BLPOP " + HERE + " 0");
        waitFrom(node.b, 7, 0);
        node.ask(other, "RPUSH " + HERE + " a");
        client.take();
        node.ask(client, "BLPOP " + HERE + " 0");
        node.ask(other, "RPUSH " + HERE + " b");
        node.b.takeOne(WAKE);
        node.ask(other, "LPOP " + HERE);
        waitFrom(node.b, 7, 0);

        node.ask(other, "RPUSH " + HERE + " c");

        assertThat(node.b.takeOne(WAKE).id()).isEqualTo(7);
        assertThat(client.take()).isEmpty();
    }

    @Test
    void aWaitThatComesFromAnotherOwnerKeepsItsAge() {
        node.ask(client, "BLPOP " + HERE + " 0");
        waitFrom(node.b, 7, SECOND);

        node.ask(other, "RPUSH " + HERE + " a");

        assertThat(node.b.takeOne(WAKE).id()).isEqualTo(7);
        assertThat(client.take()).isEmpty();
    }

    @Test
    void aPushBetweenTheTryAndTheWaitIsNotMissed() {
        node.ask(other, "RPUSH " + HERE + " a");

        waitFrom(node.b, 7, 0);

        assertThat(node.b.takeOne(WAKE).id()).isEqualTo(7);
    }

    @Test
    void whatAWokenClientLeavesGoesToTheNext() {
        reserveForB();

        node.b.send(WAIT_CANCEL, OF_A, 7, "");

        assertThat(client.take()).isEqualTo(popped(HERE, "a"));
    }

    @Test
    void aSilentNodeHoldsAQueueUpForOneSecondHoweverManyClientsItHas() {
        for (int id = 10; id < 20; id++) {
            waitFrom(node.b, id, 0);
        }
        reserveForB();

        node.pass(1200 * MILLI);

        assertThat(client.take()).isEqualTo(popped(HERE, "a"));
    }

    @Test
    void aPopThatGaveWayDoesNotTimeOutWhileTheElementIsStillThere() {
        waitFrom(node.b, 7, 0);
        node.ask(other, "RPUSH " + HERE + " a");
        assertThat(node.ask(client, "BLPOP " + HERE + " 0.1")).isEmpty();

        node.pass(100 * MILLI);

        assertThat(client.take()).isEqualTo(popped(HERE, "a"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"SET % v", "ZADD % 1 m", "MULTI,RPUSH % a,DEL %,EXEC", "SELECT 1,RPUSH % a", "FLUSHDB"})
    void aWriteThatLeavesNoElementWakesNobody(String requests) {
        node.ask(client, "BLPOP " + HERE + " 0");

        node.ask(other, requests.replace("%", HERE).split(","));

        assertThat(client.take()).isEmpty();
        assertThat(metric("blocking.wakeups")).isZero();
    }

    @Test
    void aRestoreServesABlockedClient() {
        node.ask(other, "RPUSH " + HERE + " a");
        String dump = node.ask(other, "DUMP " + HERE);
        node.ask(other, "DEL " + HERE);
        node.ask(client, "BLPOP " + HERE + " 0");

        String payload = dump.substring(dump.indexOf('\n') + 1, dump.length() - 2);
        node.ask(other, RespValue.encode(List.of("RESTORE", HERE, "0", payload)));

        assertThat(client.take()).isEqualTo(popped(HERE, "a"));
    }

    @Test
    void aTimeoutIsKeptToTheMillisecondAndLaterRequestsFollow() {
        node.ask(other, "BLPOP " + HERE + " 60");
        assertThat(node.ask(client, "ECHO a", "BLPOP " + HERE + " 1.234", "PING"))
                .isEqualTo("$1\r\na\r\n");

        node.pass(1233 * MILLI);
        assertThat(client.take()).isEmpty();
        node.pass(MILLI);

        assertThat(client.take()).isEqualTo(NIL + "+PONG\r\n");
        assertThat(metric("blocked.clients.with.timeout")).isEqualTo(1);
    }

    @Test
    void aPopInFlightAtTheTimeoutStillDeliversItsElement() {
        Received call = wake(block(client, "BLPOP " + THERE + " 0.5"));

        node.pass(SECOND);
        node.b.answer(call, ANSWER, taken("*1\r\n$1\r\na\r\n"));

        assertThat(client.take()).isEqualTo(popped(THERE, "a"));
        node.b.takeOne(WAIT_CANCEL);
    }

    @Test
    void aClientIsUnblockedWithNilOrAnError() {
        String id = node.ask(client, "CLIENT ID").substring(1).strip();
        node.ask(client, "BLPOP " + HERE + " 0");
        assertThat(node.ask(node.connectToClusterPort(), "CLIENT LIST ID " + id))
                .contains("flags=b ");

        assertThat(node.ask(other, "CLIENT UNBLOCK " + id)).isEqualTo(":1\r\n");
        assertThat(node.ask(client, "BZPOPMIN " + HERE + " 0")).isEqualTo(NIL);
        assertThat(node.ask(other, "CLIENT UNBLOCK " + id + " ERROR")).isEqualTo(":1\r\n");

        assertThat(client.take()).isEqualTo("-UNBLOCKED client unblocked via CLIENT UNBLOCK\r\n");
        assertThat(node.ask(other, "CLIENT UNBLOCK " + id)).isEqualTo(":0\r\n");
    }

    @Test
    void aClientThatLeavesWhileBlockedTakesNothingAndLeavesNothingBehind() {
        node.ask(client, "BLPOP " + HERE + " 10");

        client.connection.inputEnded();

        assertThat(node.ask(other, "RPUSH " + HERE + " a", "LLEN " + HERE)).isEqualTo(":1\r\n:1\r\n");
        assertThat(metric("blocked.clients") + metric("blocking.waits") + metric("blocking.wakeups"))
                .isZero();
        assertThat(node.shard().store().listeners().isEmpty()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aPopInFlightForAClientThatLeavesIsPutBack(boolean orderly) {
        Received call = wake(block(client, "BLMPOP 0 1 " + THERE + " RIGHT COUNT 2"));

        if (orderly) {
            client.connection.inputEnded();
        } else {
            client.connection.disconnected();
        }
        node.b.answer(call, ANSWER, taken("*2\r\n$1\r\nb\r\n$1\r\na\r\n"));

        Received putBack = node.b.takeOne(CALL);
        assertThat(putBack.payload()).endsWith(RespValue.encode(List.of("cs.unpop", THERE, "RIGHT", "99", "b", "a")));
        node.b.answer(putBack, ANSWER, ":2\r\n");
        assertThat(metric("blocking.returned.elements")).isEqualTo(2);
        assertThat(client.take()).isEmpty();
        assertThat(node.node().view().stats().connections()).isEqualTo(1);
    }

    @Test
    void aMemberIsPutBackWithTheScoreOfAResp3Reply() {
        node.ask(client, "HELLO 3");
        Received call = wake(block(client, "BZPOPMIN " + THERE + " 0"));

        client.connection.disconnected();
        node.b.answer(call, ANSWER, taken("*1\r\n*2\r\n$1\r\nm\r\n,1.5\r\n"));

        Received putBack = node.b.takeOne(CALL);
        assertThat(putBack.payload()).endsWith(RespValue.encode(List.of("cs.unpop", THERE, "MIN", "99", "1.5", "m")));
        node.b.answer(putBack, ANSWER, "-WRONGTYPE\r\n");
        assertThat(metric("blocking.lost.elements")).isEqualTo(1);
    }

    @Test
    void whatIsPutBackHasItsOrderAndExpiryAndReplacesNoNewerScore() {
        String later = "20000000000000";
        node.b.call(1, OF_A, 1, "cs.unpop", HERE, "RIGHT", later, "b", "a");
        assertThat(node.ask(other, "LRANGE " + HERE + " 0 -1", "PEXPIRETIME " + HERE, "DEL " + HERE))
                .isEqualTo(popped("a", "b") + ":" + later + "\r\n:1\r\n");

        node.b.call(2, OF_A, 1, "cs.unpop", HERE, "MIN", later, "1", "m");
        node.b.call(3, OF_A, 1, "cs.unpop", HERE, "MIN", "1", "2", "m");
        assertThat(node.ask(other, "ZSCORE " + HERE + " m", "PEXPIRETIME " + HERE))
                .isEqualTo("$1\r\n1\r\n:" + later + "\r\n");
    }

    @Test
    void aWaitFollowsItsKeyWhenTheOldOwnerNamesANewOne() {
        block(client, "BLPOP " + THERE + " 0");

        node.b.send(WAIT_MOVED, OF_B, 2, "c");

        node.b.takeOne(WAIT_CANCEL);
        assertThat(node.c.takeOne(WAIT).number()).isEqualTo(2);
    }

    @Test
    void anOwnerThatLosesAPartitionTellsThoseWhoWait() {
        waitFrom(node.b, 7, 0);

        node.route(OF_A, new Route("c", 2, List.of()));

        assertThat(node.b.takeOne(WAIT_MOVED).payload()).isEqualTo("c");
    }

    @Test
    void aClientOutlastsAnOwnerThatCannotRunItsTry() {
        node.b.answer(wake(block(client, "BLPOP " + THERE + " 0")), REFUSED, "");

        node.route(OF_B, new Route("a", 2, List.of()));
        node.ask(other, "RPUSH " + THERE + " a");

        assertThat(client.take()).isEqualTo(popped(THERE, "a"));
    }

    @Test
    void aFirstTryWithoutAnOwnerGetsTryAgainEvenAfterAnEmptyKey() {
        node.ask(client, "BLPOP " + HERE + " " + THERE + " 0");

        node.b.answer(node.b.takeOne(CALL), REFUSED, "");

        assertThat(client.take()).startsWith("-TRYAGAIN ");
    }

    @Test
    void aMoveWhoseTargetHasNoOwnerPutsTheElementBackAndWaitsOn() {
        node.ask(client, "BLMOVE " + HERE + " " + THERE + " LEFT LEFT 0");
        node.ask(other, "RPUSH " + HERE + " a");

        node.b.answer(node.b.takeOne(CALL), REFUSED, "");
        assertThat(node.ask(other, "LLEN " + HERE)).isEqualTo(":1\r\n");
        node.route(OF_B, new Route("a", 2, List.of()));

        assertThat(client.take()).isEqualTo("$1\r\na\r\n");
        assertThat(node.ask(other, "LLEN " + HERE, "LLEN " + THERE)).isEqualTo(":0\r\n:1\r\n");
    }

    @Test
    void theClusterPortRedirectsAtOnceAndWhenTheKeyLeaves() {
        TestClient aware = node.connectToClusterPort();
        assertThat(node.ask(aware, "BLPOP " + THERE + " 0")).startsWith("-MOVED ");
        assertThat(node.ask(aware, "BLPOP " + HERE + " " + THERE + " 0")).startsWith("-CROSSSLOT ");
        assertThat(node.ask(aware, "BLPOP " + HERE + " 0")).isEmpty();

        node.route(OF_A, new Route("c", 2, List.of()));

        assertThat(aware.take()).matches("-MOVED \\d+ 127.0.0.3:6380\r\n");
    }

    @Test
    void aNodeRefusesCommandsWhoseKeysWouldFillItsHeapUntilSomeHaveEnded() {
        String request = RespValue.encode(List.of("BLPOP", "{" + HERE + "}" + "x".repeat(60_000), "1"));
        List<String> replies = Stream.generate(() -> node.ask(node.connect(), request))
                .limit(150)
                .toList();
        assertThat(replies.subList(0, 130)).containsOnly("");
        assertThat(replies.get(149)).startsWith("-OOM this node's blocked clients");

        node.pass(SECOND);

        assertThat(node.ask(client, request)).isEmpty();
        assertThat(node.ask(other, "BLPOP " + "k ".repeat(4097) + "0")).startsWith("-ERR too many keys");
    }

    @Test
    void anOwnerRefusesWaitsThatWouldFillItsHeapAndTheClientGetsAnError() {
        for (int id = 0; id < 220; id++) {
            waitFrom(node.c, id, 0, id + "x".repeat(60_000));
        }
        assertThat(node.c.take(WAIT_REFUSED)).hasSizeBetween(10, 20);

        node.b.answer(block(client, "BLPOP " + THERE + " 0"), WAIT_REFUSED, "");

        assertThat(client.take()).startsWith("-OOM too many clients wait");
    }

    /** Leaves an element for which a client of b has been woken, and {@link #client} blocked behind that one. */
    private void reserveForB() {
        waitFrom(node.b, 7, 0);
        node.ask(client, "BLPOP " + HERE + " 0");
        node.ask(other, "RPUSH " + HERE + " a");
        assertThat(client.take()).isEmpty();
    }

    private void waitFrom(TestPeer peer, long id, long age) {
        waitFrom(peer, id, age, HERE);
    }

    /** Waits for one element of a list in database 0. */
    private void waitFrom(TestPeer peer, long id, long age, String key) {
        peer.send(WAIT, OF_A, id, number(1) + number(age) + "\1\0\0\0" + "\0" + (char) Type.LIST.code() + key);
    }

    /** Blocks on a key of b, and returns the wait. */
    private Received block(TestClient who, String request) {
        node.ask(who, request);
        node.b.answer(node.b.takeOne(CALL), ANSWER, "-EMPTY\r\n");
        return node.b.takeOne(WAIT);
    }

    /** Returns the try that follows. */
    private Received wake(Received wait) {
        node.b.answer(wait, WAKE, "");
        return node.b.takeOne(CALL);
    }

    /** The answer to a try that took these elements from a key that expires at 99. */
    private static String taken(String elements) {
        return "*2\r\n:99\r\n*2\r\n$" + THERE.length() + "\r\n" + THERE + "\r\n" + elements;
    }

    private static String popped(String key, String element) {
        return RespValue.encode(List.of(key, element));
    }

    private long metric(String name) {
        return node.node().featureMetrics().stream()
                .filter(metric -> metric.name().equals(name))
                .findFirst()
                .orElseThrow()
                .value()
                .getAsLong();
    }
}
