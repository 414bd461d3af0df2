package dev.cachescale.node.shard;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.FakeInbound;
import dev.cachescale.node.peer.FakeTransport;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.resp.RespValue;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Another node as a test plays it: it keeps the frames that it is sent, and sends those that it is told to. */
public final class TestPeer {
    /** A frame whose payload has one character for each byte. */
    public record Received(int code, int partition, long id, String payload) {
        /** The number at the payload's start: a call's epoch, or a change's position. */
        public long number() {
            return ByteBuffer.wrap(payload.getBytes(ISO_8859_1))
                    .order(ByteOrder.LITTLE_ENDIAN)
                    .getLong();
        }
    }

    public final String id;
    final FakeTransport transport = new FakeTransport(this::receive);
    private final TestNode node;
    private final List<Received> received = new ArrayList<>();
    private @Nullable BatchReader reader;
    private long sentBatches;
    private long receivedBatches;

    TestPeer(String id, TestNode node) {
        this.id = id;
        this.node = node;
    }

    /** Eight bytes of a payload. */
    public static String number(long value) {
        return new String(
                ByteBuffer.allocate(Long.BYTES)
                        .order(ByteOrder.LITTLE_ENDIAN)
                        .putLong(value)
                        .array(),
                ISO_8859_1);
    }

    /** The frames of a type that have arrived since the last call for that type. */
    public List<Received> take(FrameType type) {
        List<Received> taken =
                received.stream().filter(frame -> frame.code == type.code()).toList();
        received.removeAll(taken);
        return taken;
    }

    public Received takeOne(FrameType type) {
        List<Received> taken = take(type);
        assertThat(taken).as("%s frames for %s", type, id).hasSize(1);
        return taken.get(0);
    }

    public void answer(Received frame, FrameType type, String payload) {
        send(type, frame.partition, frame.id, payload);
    }

    /** Forwards a RESP2 request to the node. */
    public void call(long callId, int partition, long epoch, String... words) {
        send(FrameType.CALL, partition, callId, number(epoch) + "\2" + RespValue.encode(List.of(words)));
    }

    /** Sends one frame, and lets the node act on it. */
    public void send(FrameType type, int partition, long frameId, String payload) {
        if (reader == null) {
            reader = node.shard().links().accept(id, 0, new FakeInbound());
        }
        int length = Frame.HEADER + payload.length();
        try (Buffer batch = new Buffer(new BufferBudget(1 << 20))) {
            batch.putInt(Frame.BATCH_HEADER + length).putLong(++sentBatches).putLong(receivedBatches);
            batch.putInt(length).putByte(type.code()).putShort(partition).putLong(frameId);
            batch.put(payload.getBytes(ISO_8859_1));
            reader.feed(batch.address(), batch.length());
        }
        node.run();
    }

    private void receive(byte[] bytes) {
        try (Buffer batch = new Buffer(new BufferBudget(1 << 20)).put(bytes)) {
            receive(batch.address(), batch.length());
        }
    }

    private void receive(long address, int length) {
        long batchNumber = Memory.getLong(address + Integer.BYTES);
        if (batchNumber <= receivedBatches) {
            return;
        }
        receivedBatches = batchNumber;
        Frame frame = new Frame();
        frame.open(address, length);
        while (frame.advance()) {
            String payload = new String(Memory.read(frame.address(), frame.remaining()), ISO_8859_1);
            received.add(new Received(frame.code(), frame.partition(), frame.id(), payload));
        }
    }
}
