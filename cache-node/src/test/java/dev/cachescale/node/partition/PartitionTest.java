package dev.cachescale.node.partition;

import static dev.cachescale.node.peer.FrameType.CHANGE;
import static dev.cachescale.node.peer.FrameType.CONFIRM;
import static dev.cachescale.node.shard.TestNode.OF_A;
import static dev.cachescale.node.shard.TestNode.SECOND;
import static dev.cachescale.node.shard.TestNode.key;
import static dev.cachescale.node.shard.TestPeer.number;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.shard.TestClient;
import dev.cachescale.node.shard.TestNode;
import dev.cachescale.node.shard.TestPeer;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Mirroring, and the replies that wait for it. */
class PartitionTest {
    private static final String A = key(OF_A);
    private static final long STREAM = 9;

    private final TestNode node = new TestNode();
    private final TestClient client = node.connect();

    @AfterEach
    void stop() {
        node.close();
    }

    @Test
    void noReplyLeavesBeforeTheBackupHasConfirmedEveryEarlierChange() {
        startBackup();
        TestClient reader = node.connect();

        assertThat(node.ask(client, "SET " + A + " v")).isEmpty();
        assertThat(node.ask(reader, "GET " + A)).isEmpty();
        confirm(node.b.takeOne(CHANGE));

        assertThat(client.take()).isEqualTo("+OK\r\n");
        assertThat(reader.take()).isEqualTo("$1\r\nv\r\n");
    }

    @Test
    void aConfirmationReleasesOnlyTheRepliesUpToItsPosition() {
        startBackup();
        node.ask(client, "INCR " + A, "INCR " + A, "INCR " + A);

        confirm(node.b.take(CHANGE).get(1));

        assertThat(client.take()).isEqualTo(":1\r\n:2\r\n");
    }

    @Test
    void aReadWaitsForNothingOnceAllIsConfirmed() {
        startBackup();

        assertThat(node.ask(client, "GET " + A)).isEqualTo("$-1\r\n");
        assertThat(node.b.take(CHANGE)).isEmpty();
    }

    @Test
    void aWriteThatIsNeverConfirmedIsNeverAcknowledged() {
        startBackup();
        node.ask(client, "SET " + A + " v");

        node.pass(Timeouts.COMMIT_NANOS + SECOND);

        assertThat(client.take()).isEmpty();
        assertThat(client.open).isFalse();
    }

    @Test
    void heldRepliesLeaveWhenATableDropsTheBackup() {
        startBackup();
        node.ask(client, "SET " + A + " v");

        node.route(OF_A, new Route("a", 1, List.of()));

        assertThat(client.take()).isEqualTo("+OK\r\n");
    }

    @Test
    void anOwnerThatIsReplacedDropsItsDataAndAcknowledgesNothingUnconfirmed() {
        startBackup();
        node.ask(client, "SET " + A + " v");

        node.route(OF_A, new Route("b", 2, List.of()));

        assertThat(node.partition(OF_A).dataIfAny()).isNull();
        assertThat(client.take()).isEmpty();
        assertThat(client.open).isFalse();
    }

    /** Takes b's backup of an empty partition through to being in sync. */
    private void startBackup() {
        node.route(OF_A, new Route("a", 1, List.of(new Backup("b", STREAM, false))));
        node.b.answer(node.b.takeOne(FrameType.OPEN), FrameType.OPENED, number(1 << 30));
        node.pass(SECOND / 5);
        node.b.answer(node.b.takeOne(FrameType.SLICE), FrameType.SLICE_ACK, "\1");
        confirm(node.b.takeOne(CHANGE));
        assertThat(node.partition(OF_A).stream(STREAM, "b").caughtUp()).isTrue();
    }

    private void confirm(TestPeer.Received change) {
        node.b.answer(change, CONFIRM, number(change.number()));
    }
}
