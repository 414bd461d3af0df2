package dev.cachescale.node.feature.pubsub;

import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.SECOND;
import static dev.cachescale.node.shard.TestNode.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.shard.TestPeer;
import dev.cachescale.protocol.FormatLevel;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A node that has just joined the peers b and c. */
class PubSubTest {
    private final TestNode node = new TestNode(FormatLevel.CURRENT, PubSubFeature::new);
    private final TestClient subscriber = node.connect();
    private final TestClient publisher = node.connect();

    @BeforeEach
    void hearFromC() {
        list(node.c);
    }

    @AfterEach
    void close() {
        node.close();
    }

    @Test
    void aSubscriptionIsConfirmedOnceEveryMemberHasItAndBeforeItsFirstMessage() {
        list(node.b);

        assertThat(node.ask(subscriber, "SUBSCRIBE news")).isEmpty();
        confirm(node.b);
        assertThat(node.ask(publisher, "PUBLISH news early")).isEqualTo(":1\r\n");
        assertThat(subscriber.take()).isEmpty();
        confirm(node.c);

        assertThat(subscriber.take()).isEqualTo(subscribed("news", 1) + message("news", "early"));
    }

    @Test
    void aSilentMemberDelaysSubscribersOnlyOnce() {
        node.ask(subscriber, "SUBSCRIBE first");
        confirm(node.c);
        node.pass(3 * SECOND);
        assertThat(subscriber.take()).isEmpty();
        node.pass(2 * SECOND);
        assertThat(subscriber.take()).isEqualTo(subscribed("first", 1));

        node.ask(subscriber, "SUBSCRIBE second");
        confirm(node.c);

        assertThat(subscriber.take()).isEqualTo(subscribed("second", 2));
    }

    @Test
    void aPipelineOfPublishesIsCountedAtOnceAndGoesOnlyWhereSubscribersAre() {
        announce(node.b, 'c', "news", 2);
        announce(node.b, 'p', "n*", 1);
        announce(node.c, 's', "news", 1);
        list(node.b);

        assertThat(node.ask(publisher, "PUBLISH news 1", "PUBLISH other 2", "PUBLISH next 3", "PUBSUB NUMPAT"))
                .isEqualTo(":3\r\n:0\r\n:1\r\n:1\r\n");

        assertThat(messages(node.b)).containsExactly("news1", "next3");
        assertThat(messages(node.c)).isEmpty();
    }

    @Test
    void aPublishWaitsForTheWritesBeforeIt() {
        list(node.b);
        announce(node.c, 'c', "changed", 1);

        node.ask(publisher, "SET " + key(OF_B) + " v", "PUBLISH changed k");
        assertThat(messages(node.c)).isEmpty();
        node.b.answer(node.b.takeOne(FrameType.CALL), FrameType.ANSWER, "+OK\r\n");

        assertThat(publisher.take()).isEqualTo("+OK\r\n:1\r\n");
        assertThat(messages(node.c)).containsExactly("changedk");
    }

    @Test
    void aNodeThatHasJustJoinedCountsOnceItKnowsTheSubscriptions() {
        assertThat(node.ask(publisher, "PUBLISH news m")).isEmpty();

        announce(node.b, 'c', "news", 1);
        list(node.b);

        assertThat(publisher.take()).isEqualTo(":1\r\n");
        assertThat(messages(node.b)).containsExactly("newsm");
    }

    @Test
    void aMemberWhoseSubscriptionsAreUnknownGetsEveryEvent() {
        node.ask(publisher, "INCR " + key(OF_A));

        assertThat(messages(node.b))
                .containsExactly("__keyspace@0__:" + key(OF_A) + "incrby", "__keyevent@0__:incrby" + key(OF_A));
        assertThat(messages(node.c)).isEmpty();
    }

    @Test
    void aMemberThatNeverAnswersDelaysPublishersOnlyOnce() {
        node.ask(publisher, "PUBLISH news m");
        node.pass(5 * SECOND);

        assertThat(node.ask(publisher, "PUBLISH news m")).isEqualTo(":0\r\n:0\r\n");
    }

    @Test
    void aPublisherWaitsForACongestedLinkUntilItsPeerCountsAsSilent() {
        announce(node.b, 'c', "news", 1);
        list(node.b);
        String publish = "PUBLISH news " + "m".repeat(60_000);

        int answered = 0;
        while (!node.ask(publisher, publish).isEmpty()) {
            assertThat(++answered).isLessThan(100);
        }
        assertThat(metric("pubsub.messages.dropped")).isZero();
        node.pass(5 * SECOND);
        for (int i = 0; i < 100; i++) {
            assertThat(node.ask(publisher, publish)).endsWith(":1\r\n");
        }

        assertThat(metric("pubsub.messages.dropped")).isBetween(100L, 101L);
        assertThat(node.shard().buffers().used()).isLessThan(5 << 20);
    }

    @Test
    void aMemberThatFallsFarBehindIsToldToAskAgain() {
        node.remove(node.c);
        node.ask(subscriber, "SUBSCRIBE kept");
        node.pass(5 * SECOND);
        for (int i = 0; i < 100; i++) {
            node.ask(subscriber, "SUBSCRIBE " + "x".repeat(50_000), "UNSUBSCRIBE " + "x".repeat(50_000));
        }
        assertThat(node.b.take(FrameType.SUBSCRIBERS)).hasSizeLessThan(25);
        node.b.takeOne(FrameType.SUBSCRIBERS_RESET);

        node.b.send(FrameType.LIST_SUBSCRIBERS, 0, 7, "");

        assertThat(node.b.takeOne(FrameType.SUBSCRIBERS).payload()).endsWith("kept");
        assertThat(node.b.takeOne(FrameType.SUBSCRIBERS_LISTED).number()).isEqualTo(7);
    }

    @Test
    void aResetVoidsAMembersSubscriptionsUntilItListsThem() {
        announce(node.b, 'c', "old", 1);
        list(node.b);

        node.b.send(FrameType.SUBSCRIBERS_RESET, 0, 9, "");
        announce(node.b, 'c', "new", 1);
        list(node.b);

        assertThat(node.ask(publisher, "PUBSUB CHANNELS")).isEqualTo(RespValue.encode(List.of("new")));
    }

    @Test
    void subscriptionsThatOverfillTheDirectoryStillGetTheirMessages() {
        list(node.b);
        for (int i = 0; i < 100; i++) {
            announce(node.b, 'c', i + "x".repeat(100_000), 1);
        }
        announce(node.b, 'c', "unlisted", 1);

        node.ask(publisher, "MULTI", "PUBLISH unlisted m", "EXEC");

        assertThat(metric("pubsub.directory.bytes")).isLessThan(Directory.MAX_BYTES * 6 / 5);
        assertThat(metric("pubsub.unlisted.shards")).isOne();
        assertThat(messages(node.b)).containsExactly("unlistedm");
    }

    @Test
    void theSubscriptionsOfAMemberThatLeavesAreForgotten() {
        announce(node.b, 'p', "*", 1);
        list(node.b);

        node.remove(node.b);

        assertThat(node.ask(publisher, "PUBLISH news m")).isEqualTo(":0\r\n");
        assertThat(metric("pubsub.directory.bytes")).isZero();
    }

    @Test
    void theStoreIsListenedToOnlyWhileASubscriptionMayBeForEvents() {
        list(node.b);
        announce(node.b, 'c', "__key", 1);
        announce(node.b, 'p', "news.*", 1);
        announce(node.b, 's', "__keyevent@0__:del", 1);
        assertThat(node.shard().store().listeners().isEmpty()).isTrue();

        for (String pattern : List.of("*", "__key?vent*", "__keyspace@0__:k")) {
            announce(node.b, 'p', pattern, 1);
            assertThat(node.shard().store().listeners().isEmpty()).isFalse();
            announce(node.b, 'p', pattern, 0);
            assertThat(node.shard().store().listeners().isEmpty()).isTrue();
        }
    }

    @Test
    void aKeyThatNobodyReadsExpiresWithAnEventInItsDatabase() {
        announce(node.b, 'c', "__keyevent@3__:expired", 1);
        list(node.b);

        node.ask(publisher, "SELECT 3", "SET " + key(OF_A) + " v PX 500");
        node.pass(SECOND * 7 / 10);

        assertThat(messages(node.b)).containsExactly("__keyevent@3__:expired" + key(OF_A));
    }

    @Test
    void anOlderImageEndsSubscriptionsAndRefusesNewOnes() {
        node.ask(subscriber, "SUBSCRIBE news");
        confirm(node.b);
        confirm(node.c);

        node.formatLevel(FormatLevel.BASE);

        assertThat(subscriber.open).isFalse();
        assertThat(node.ask(publisher, "SUBSCRIBE news")).contains("needs a newer image");
    }

    private long metric(String name) {
        return node.node().featureMetrics().stream()
                .filter(metric -> metric.name().equals(name))
                .findFirst()
                .orElseThrow()
                .value()
                .getAsLong();
    }

    private static void announce(TestPeer peer, char kind, String name, int subscribers) {
        peer.send(
                FrameType.SUBSCRIBERS, 0, 0, kind + TestPeer.number(subscribers).substring(0, 4) + name);
    }

    private static void list(TestPeer peer) {
        peer.send(
                FrameType.SUBSCRIBERS_LISTED,
                0,
                0,
                TestPeer.number(peer.takeOne(FrameType.LIST_SUBSCRIBERS).id()));
    }

    private static void confirm(TestPeer peer) {
        peer.take(FrameType.SUBSCRIBERS).forEach(frame -> peer.answer(frame, FrameType.SUBSCRIBERS_ACK, ""));
    }

    /** Each is its channel and its content. */
    private static List<String> messages(TestPeer peer) {
        return peer.take(FrameType.MESSAGE).stream()
                .map(frame -> frame.payload().substring(5))
                .toList();
    }

    private static String subscribed(String channel, int count) {
        return "*3\r\n$9\r\nsubscribe\r\n$" + channel.length() + "\r\n" + channel + "\r\n:" + count + "\r\n";
    }

    private static String message(String channel, String content) {
        return RespValue.encode(List.of("message", channel, content));
    }
}
