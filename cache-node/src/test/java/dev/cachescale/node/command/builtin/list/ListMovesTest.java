package dev.cachescale.node.command.builtin.list;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.protocol.FormatLevel;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A move whose target is on another node, which the test plays. */
class ListMovesTest {
    private static final String HERE = TestNode.key(TestNode.OF_A);
    private static final String THERE = TestNode.key(TestNode.OF_B);

    @AutoClose
    private final TestNode node = new TestNode();

    @Test
    void anElementWhoseTargetHasNoOwnerIsPutBackAndTheClientMayTryAgain() {
        node.formatLevel(FormatLevel.CURRENT);
        TestClient client = node.connect();
        node.ask(client, "RPUSH " + HERE + " a b");
        node.ask(client, "LMOVE " + HERE + " " + THERE + " LEFT LEFT");

        node.b.answer(node.b.takeOne(FrameType.CALL), FrameType.REFUSED, "");

        assertThat(client.take()).startsWith("-TRYAGAIN");
        assertThat(node.ask(client, "LRANGE " + HERE + " 0 -1")).isEqualTo("*2\r\n$1\r\na\r\n$1\r\nb\r\n");
    }
}
