package dev.cachescale.node.routing;

import static dev.cachescale.node.peer.FrameType.ANSWER;
import static dev.cachescale.node.peer.FrameType.CALL;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.OF_B;
import static dev.cachescale.node.shard.TestNode.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.resp.Reply;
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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PushOrderTest {
    private static final String PUSH = "*1\r\n$4\r\nnews\r\n";

    private final List<Session> sessions = new ArrayList<>();
    private final Blocking blocking = new Blocking();
    private final TestNode node = new TestNode(context -> shard -> new ShardFeature() {
        @Override
        public @Nullable ReadPath readPath(Session session, CallQueue queue) {
            sessions.add(session);
            return null;
        }

        @Override
        public List<CommandGroup> commands() {
            return List.of(CommandGroup.of(
                    "server", Command.multiStep("block", 1, "Wait for ever", (session, args) -> blocking)));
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

    @Test
    void aPushIsMarkedAsOneInResp3() {
        node.ask(client, "HELLO 3");
        push("news");

        assertThat(client.take()).isEqualTo(">1\r\n$4\r\nnews\r\n");
    }

    @Test
    void aFloodOfPushesBehindASlowReplyTakesOneCall() {
        node.ask(client, "GET " + key(OF_B));

        for (int i = 0; i < 100; i++) {
            push("news");
        }
        assertThat(node.shard().calls().size()).isEqualTo(2);

        node.b.answer(node.b.takeOne(CALL), ANSWER, "+b\r\n");
        assertThat(client.take()).isEqualTo("+b\r\n" + PUSH.repeat(100));
    }

    @Test
    void pushesPassABlockedCommandButNotTheRepliesBeforeIt() {
        node.ask(client, "GET " + key(OF_B), "BLOCK");
        push("news");
        assertThat(client.take()).isEmpty();

        node.b.answer(node.b.takeOne(CALL), ANSWER, "+b\r\n");
        push("news");

        assertThat(client.take()).isEqualTo("+b\r\n" + PUSH + PUSH);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aBlockedCommandEndsWithoutAnotherStepWhenItsClientLeaves(boolean orderly) {
        node.ask(client, "BLOCK", "PING");

        if (orderly) {
            client.connection.inputEnded();
        } else {
            client.connection.disconnected();
        }
        node.run();

        assertThat(blocking.steps).isEqualTo(1);
        assertThat(node.node().view().stats().connections()).isZero();
        assertThat(node.shard().calls().idle()).isTrue();
    }

    @Test
    void resetReachesTheAttachments() {
        AtomicInteger resets = new AtomicInteger();
        sessions.get(0).attach(new Session.Attachment() {
            @Override
            public void sessionReset() {
                resets.incrementAndGet();
            }
        });

        node.ask(client, "RESET");

        assertThat(resets).hasValue(1);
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

    private static final class Blocking implements MultiStepCommand {
        int steps;

        @Override
        public boolean step(CallRound calls, Reply reply) {
            steps++;
            calls.block();
            return false;
        }

        @Override
        public void close() {}
    }
}
