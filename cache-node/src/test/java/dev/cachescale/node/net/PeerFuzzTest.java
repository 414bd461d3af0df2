package dev.cachescale.node.net;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.FakeInbound;
import dev.cachescale.node.peer.FakeTransport;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.provider.MethodSource;

/** Feeds a whole node a peer's stream. With JAZZER_FUZZ=1 Jazzer searches; else the seeds and their mutations run. */
class PeerFuzzTest {
    private static final long EPOCH = 1;
    private static final long MOVE = 2;

    /** The node owns partition 0, and partition 1 is moving to it. */
    static Stream<byte[]> seeds() {
        byte[] set = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n".getBytes(StandardCharsets.US_ASCII);
        return Stream.of(
                batch(frame(
                        FrameType.CALL,
                        0,
                        7,
                        payload().putLong(EPOCH).put((byte) 2).put(set))),
                batch(
                        frame(
                                FrameType.OPEN,
                                1,
                                MOVE,
                                payload().putLong(MOVE).putLong(100).putLong(0)),
                        frame(FrameType.SLICE, 1, MOVE, payload().put((byte) 1)),
                        frame(FrameType.CHANGE, 1, MOVE, payload().putLong(1)),
                        frame(FrameType.SEAL, 1, MOVE, payload().putLong(MOVE))),
                batch(
                        frame(
                                FrameType.OPEN,
                                1,
                                MOVE,
                                payload().putLong(MOVE).putLong(100).putLong(0)),
                        frame(FrameType.SLICE, 1, MOVE, payload().put((byte) 0).put(new byte[40]))));
    }

    @MethodSource("seeds")
    @EnabledIfEnvironmentVariable(named = "JAZZER_FUZZ", matches = "1")
    @FuzzTest(maxDuration = "1m")
    void anyStreamIsTakenOrRefusedAndLeaksNothing(byte[] stream) {
        ManualLoop loop = new ManualLoop();
        Node node = node(loop);
        try (node;
                Buffer bytes = new Buffer(new BufferBudget(1 << 20)).put(stream);
                BatchReader reader = node.shard(0).links().accept("peer", 0, new FakeInbound())) {
            int cut = stream.length == 0 ? 0 : (stream[stream.length - 1] & 0xff) % stream.length;
            reader.feed(bytes.address(), cut);
            reader.feed(bytes.address() + cut, stream.length - cut);
            loop.pass(200_000_000);
        } catch (MalformedFrameException refused) {
            assertThat(refused).hasMessageMatching(".+");
        }
        assertThat(node.buffers().used()).isZero();
    }

    @Test
    void mutatedSeedsAreTakenOrRefused() {
        Random random = new Random(1);
        List<byte[]> seeds = seeds().toList();
        seeds.forEach(this::anyStreamIsTakenOrRefusedAndLeaksNothing);
        for (int i = 0; i < 600; i++) {
            byte[] stream = seeds.get(i % seeds.size()).clone();
            stream[random.nextInt(stream.length)] = (byte) random.nextInt();
            anyStreamIsTakenOrRefusedAndLeaksNothing(stream);
        }
    }

    private static Node node(ManualLoop loop) {
        Node node = new Node(
                new Identity("uid", "self", "", 32 << 20, 2, 1),
                loop,
                List.of(loop),
                (shard, peer, peerShard, onWritable) -> new FakeTransport(),
                (voter, request, onAnswer) -> {},
                Features.standard());
        RoutingTable table = new RoutingTable(
                MOVE,
                List.of(member("self"), member("peer")),
                List.of(new Route("self", EPOCH, List.of()), new Route("peer", EPOCH, List.of())),
                List.of(new Move(1, "peer", "self", MOVE, false, false)));
        Sync.Grant grant = new Sync.Grant(loop.nanos(), Long.MAX_VALUE);
        var report = node.sync(new Sync("uid", "self", 0, table, NodeSettings.DEFAULTS, grant, false, false));
        node.start();
        loop.pass(0);
        assertThat(report.join().leased()).isTrue();
        return node;
    }

    private static Member member(String id) {
        return new Member(id, id, Endpoint.standard("127.0.0.1", false), 1, "", "", Member.State.ACTIVE);
    }

    private static ByteBuffer payload() {
        return ByteBuffer.allocate(512).order(ByteOrder.LITTLE_ENDIAN);
    }

    private static ByteBuffer frame(FrameType type, int partition, long id, ByteBuffer payload) {
        return payload()
                .putInt(Frame.HEADER + payload.position())
                .put(type.code())
                .putShort((short) partition)
                .putLong(id)
                .put(payload.flip());
    }

    private static byte[] batch(ByteBuffer... frames) {
        ByteBuffer batch = payload().putInt(0).putLong(1).putLong(0);
        Stream.of(frames).forEach(frame -> batch.put(frame.flip()));
        byte[] bytes = new byte[batch.position()];
        batch.putInt(0, bytes.length).get(0, bytes);
        return bytes;
    }
}
