package dev.cachescale.node.feature.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.protocol.FormatLevel;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A node without peers. */
class PubSubLimitsTest {
    private final TestNode node = new TestNode(FormatLevel.CURRENT, PubSubFeature::new);
    private final TestClient client = node.connect();
    private final TestClient other = node.connect();

    @BeforeEach
    void removePeers() {
        node.remove(node.b);
        node.remove(node.c);
    }

    @AfterEach
    void close() {
        node.close();
    }

    @Test
    void subscribersThatNeverReadAreClosedWithinTheBuffersAndOneThatReadsStays() {
        List<TestClient> stuck = Stream.generate(node::connect).limit(50).toList();
        for (TestClient each : stuck) {
            node.ask(each, "SUBSCRIBE news");
            each.reads = false;
        }
        node.ask(client, "SUBSCRIBE news");
        BufferBudget buffers = node.shard().buffers();
        String content = "m".repeat(60_000);

        for (int i = 0; i < 400; i++) {
            node.ask(other, "PUBLISH news " + content);
            assertThat(client.take()).endsWith(content + "\r\n");
            assertThat(buffers.used()).isLessThanOrEqualTo(buffers.limit());
        }

        assertThat(stuck).noneMatch(each -> each.open);
        assertThat(buffers.unreadPushes()).isZero();
        assertThat(node.ask(other, "PUBLISH news m")).isEqualTo(":1\r\n");
    }

    @Test
    void aRequestBeyondTheLimitOfPatternsSubscribesToNone() {
        assertThat(node.ask(client, "PSUBSCRIBE " + names("p", 0, Directory.MAX_PATTERNS - 1)))
                .doesNotContain("-ERR");

        assertThat(node.ask(other, "PSUBSCRIBE a b", "PUBSUB NUMPAT"))
                .startsWith("-ERR too many patterns")
                .endsWith(":" + (Directory.MAX_PATTERNS - 1) + "\r\n");
        assertThat(node.ask(other, "PSUBSCRIBE a p1")).endsWith(":2\r\n");
    }

    @Test
    void aNodeHasALimitOfSubscriptions() {
        for (int i = 0; i < Directory.MAX_SUBSCRIPTIONS / 5000; i++) {
            assertThat(node.ask(node.connect(), "SUBSCRIBE " + names("c", 0, 5000)))
                    .endsWith(":5000\r\n");
        }

        assertThat(node.ask(client, "SUBSCRIBE c1")).startsWith("-ERR too many subscriptions");
    }

    @Test
    void aFullDirectoryRefusesNewChannelsUntilSomeAreGivenUp() {
        String name = "c".repeat(60_000);
        int accepted = 0;
        while (node.ask(client, "SUBSCRIBE " + name + accepted).startsWith("*")) {
            assertThat(++accepted * 2L * name.length()).isLessThan(Directory.MAX_BYTES);
        }

        assertThat(node.ask(other, "SSUBSCRIBE " + name)).startsWith("-OOM too many channels");
        assertThat(node.ask(other, "SUBSCRIBE " + name + 0)).endsWith(":1\r\n");
        client.connection.disconnected();
        assertThat(node.ask(other, "SSUBSCRIBE " + name)).endsWith(":1\r\n");
    }

    @Test
    void aRequestWithTooManyNamesSubscribesToNone() {
        String request = RespValue.encode(List.of(("SUBSCRIBE " + names("c", 0, 25_000)).split(" ", -1)));

        assertThat(node.ask(client, request, "PUBSUB CHANNELS"))
                .startsWith("-ERR too many names at once")
                .endsWith("*0\r\n");
    }

    @Test
    void aPatternThatIsTooLongIsRefusedBeforeAnyChange() {
        assertThat(node.ask(client, "PSUBSCRIBE a " + "p".repeat(1025), "PUBSUB NUMPAT"))
                .isEqualTo("-ERR pattern is too long: it may have 1024 bytes\r\n:0\r\n");
    }

    private static String names(String prefix, int from, int to) {
        return IntStream.range(from, to).mapToObj(i -> prefix + i).collect(Collectors.joining(" "));
    }
}
