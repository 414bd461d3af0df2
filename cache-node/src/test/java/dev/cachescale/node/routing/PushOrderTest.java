package dev.cachescale.node.routing;

import static dev.cachescale.node.peer.FrameType.ANSWER;
import static dev.cachescale.node.peer.FrameType.CALL;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.session.Session;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.spi.ShardFeature;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class PushOrderTest {
    private static final String PUSH = ">1\r\n$4\r\nnews\r\n";

    private final List<Session> sessions = new ArrayList<>();
    private final TestNode node = new TestNode(context -> shard -> new ShardFeature() {
        @Override
        public @Nullable ReadPath readPath(Session session, CallQueue queue) {
            sessions.add(session);
            return null;
        }
    });
    private final TestClient client = node.connect();

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void anIdleClientGetsAPushAtOnce() {
        push("news");

        assertThat(client.take()).isEqualTo(PUSH);
    }

    @Test
    void aPushComesAfterTheRepliesToEarlierRequestsAndBeforeLaterOnes() {
        node.ask(client, "GET " + key(OF_B));
        push("news");
        assertThat(node.ask(client, "PING")).isEmpty();

        node.b.answer(node.b.takeOne(CALL), ANSWER, "+b\r\n");

        assertThat(client.take()).isEqualTo("+b\r\n" + PUSH + "+PONG\r\n");
    }

    @Test
    void aPushWaitsForTheReplyOfAMultiStepCommand() {
        node.ask(client, "EXISTS " + key(OF_A) + " " + key(OF_B));
        push("news");
        assertThat(client.take()).isEmpty();

        node.b.answer(node.b.takeOne(CALL), ANSWER, ":1\r\n");

        assertThat(client.take()).isEqualTo(":1\r\n" + PUSH);
    }

    @Test
    void aClientThatDoesNotReadItsPushesIsDisconnectedBeforeTheyFillTheBuffers() {
        client.reads = false;

        pushMegabytes(node.shard().buffers().limit() * 3 / 4);

        assertThat(client.open).isFalse();
        assertThat(node.shard().buffers().used()).isLessThan(1 << 20);
    }

    @Test
    void aClientThatReadsMayGetAnyAmount() {
        pushMegabytes(2 * node.shard().buffers().limit());

        assertThat(client.open).isTrue();
    }

    @Test
    void aClosedConnectionCancelsItsAttachmentsOnceAndTakesNoPush() {
        AtomicInteger cancelled = new AtomicInteger();
        sessions.get(0).attach(new Session.Attachment() {
            @Override
            public void sessionClosed() {
                cancelled.incrementAndGet();
            }
        });

        client.connection.disconnected();
        client.connection.disconnected();
        push("news");

        assertThat(cancelled).hasValue(1);
        assertThat(sessions.get(0).pushes().isEmpty()).isTrue();
    }

    private void pushMegabytes(long bytes) {
        for (long pushed = 0; pushed < bytes; pushed += 1 << 20) {
            push("x".repeat(1 << 20));
            client.take();
        }
    }

    private void push(String text) {
        sessions.get(0).pushes().push(1, reply -> reply.bulk(text));
        node.run();
    }
}
