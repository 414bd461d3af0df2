package dev.cachescale.node.peer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.protocol.FormatLevel;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BatchReaderTest {
    private static final int MIB = 1 << 20;
    private static final long TICK = 100_000_000;

    private final ManualLoop loop = new ManualLoop();
    private final Scheduler scheduler = new Scheduler(loop, loop, millis -> {});
    private final BufferBudget budget = new BufferBudget(8 * MIB);
    private final FrameHandlers handlers = new FrameHandlers();
    private final RemoteLink link = new RemoteLink(
            "peer",
            FormatLevel.CURRENT,
            scheduler,
            budget,
            new TrafficShaper(new Bandwidth(0), new Counters(), scheduler),
            onWritable -> new FakeTransport(),
            () -> {});
    private final Buffer stream = new Buffer(new BufferBudget(Long.MAX_VALUE));
    private final Buffer others = new Buffer(budget);
    private final List<BatchReader> readers = new ArrayList<>();
    private final List<String> seen = new ArrayList<>();
    private int batches;
    private int frames;
    private long mostUsed;

    BatchReaderTest() {
        for (FrameType type : List.of(FrameType.CALL, FrameType.CHANGE)) {
            handlers.on(type, (from, frame) -> {
                assertThat(Memory.getByte(frame.address() + frame.remaining() - 1))
                        .isEqualTo((byte) frame.id());
                seen.add("took " + frame.id());
                mostUsed = Math.max(mostUsed, budget.used());
            });
            handlers.onRejected(type, (from, header) -> seen.add("rejected " + header.id()));
        }
    }

    @AfterEach
    void nothingLeaks() {
        readers.forEach(BatchReader::close);
        List.of(stream, others).forEach(Buffer::close);
        link.close();
        assertThat(budget.used()).isZero();
        assertThat(budget.beginOverdraft(1)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6})
    void eachFrameIsTakenOrRejectedOnceAndInOrderThoughConnectionsEndAnywhere(long seed) {
        Random random = new Random(seed);
        List<String> expected = new ArrayList<>();
        for (int batch = 0; batch < 4; batch++) {
            int[] sizes = random.ints(random.nextInt(6), 0, 6)
                    .map(kind -> new int[] {1, 100, 70_000, 600_000, 2 * MIB, 9 * MIB}[kind])
                    .toArray();
            IntStream.of(sizes)
                    .forEach(size -> expected.add((size > 8 * MIB ? "rejected " : "took ") + expected.size()));
            batch(random.nextBoolean() ? FrameType.CALL : FrameType.CHANGE, sizes);
        }
        for (int connection = 0; connection <= 5; connection++) {
            BatchReader reader = connect(new FakeInbound());
            int end = connection == 5 ? stream.length() : random.nextInt(stream.length());
            for (int at = 0, bytes; at < end; at += bytes) {
                bytes = Math.min(end - at, 1 + random.nextInt(random.nextBoolean() ? 20 : 200_000));
                reader.feed(stream.address() + at, bytes);
            }
            reader.close();
        }
        assertThat(seen).isEqualTo(expected);
    }

    @Test
    void anOldConnectionThatGoesOnRepeatsNothing() {
        batch(FrameType.CALL, 2 * MIB, 100, 2 * MIB);
        BatchReader old = connect(new FakeInbound());
        old.feed(stream.address(), 3 * MIB);
        connect(new FakeInbound()).feed(stream.address(), stream.length());
        old.feed(stream.address() + 3 * MIB, stream.length() - 3 * MIB);
        assertThat(seen).containsExactly("took 0", "took 1", "took 2");
    }

    @Test
    void aBatchOfChangesLargerThanTheBuffersIsTakenInParts() {
        batch(FrameType.CHANGE, IntStream.range(0, 400).map(i -> 50_000).toArray());
        connect(new FakeInbound()).feed(stream.address(), stream.length());
        assertThat(seen).hasSize(400).allMatch(what -> what.startsWith("took"));
        assertThat(mostUsed).isLessThan(budget.limit() + 2 * MIB);
    }

    @Test
    void changesThatFitAreTakenAllOrNone() {
        batch(FrameType.CHANGE, 100, 2 * MIB, 200_000, 2 * MIB, 100);
        BatchReader reader = connect(new FakeInbound());
        reader.feed(stream.address(), stream.length() - 1);
        assertThat(seen).isEmpty();
        reader.feed(stream.address() + stream.length() - 1, 1);
        assertThat(seen).hasSize(5);
    }

    @Test
    void oneValueAtATimeGetsIntoFullBuffersAndTheNextWaitsForIt() {
        others.reserve(8 * MIB);
        batch(FrameType.CHANGE, 2 * MIB);
        BatchReader first = connect(new FakeInbound());
        first.feed(stream.address(), MIB);
        FakeInbound source = new FakeInbound();
        connect(source).feed(stream.address(), stream.length());
        loop.pass(TICK);
        assertThat(source.reading).isFalse();

        first.close();
        loop.pass(TICK);
        assertThat(source.reading).isTrue();
        assertThat(seen).containsExactly("took 0");
    }

    @Test
    void aFrameThatFindsNoRoomWithinASecondIsRejectedAndTheRestGoOn() {
        others.reserve(6 * MIB);
        batch(FrameType.CALL, 4 * MIB, 100);
        connect(new FakeInbound()).feed(stream.address(), stream.length());
        loop.pass(9 * TICK);
        assertThat(seen).isEmpty();
        loop.pass(2 * TICK);
        assertThat(seen).containsExactly("rejected 0", "took 1");
    }

    @Test
    void aSenderThatStopsInsideAFrameLosesItsRoom() {
        batch(FrameType.CALL, 6 * MIB);
        FakeInbound source = new FakeInbound();
        BatchReader reader = connect(source);
        reader.feed(stream.address(), MIB);
        IntStream.rangeClosed(0, 10).forEach(tick -> reader.tick());
        assertThat(source.closed).isTrue();
        assertThat(budget.used()).isLessThan(MIB);
    }

    @Test
    void aFrameThatOverrunsALargeBatchIsMalformed() {
        batch(FrameType.CALL, 2 * MIB);
        Memory.putInt(stream.address() + Frame.BATCH_HEADER, 3 * MIB);
        assertThatThrownBy(() -> connect(new FakeInbound()).feed(stream.address(), stream.length()))
                .isInstanceOf(MalformedFrameException.class);
    }

    private BatchReader connect(FakeInbound source) {
        readers.add(new BatchReader(link, handlers, source));
        return readers.get(readers.size() - 1);
    }

    /** Each frame's payload is filled with its id. */
    private void batch(FrameType type, int... payloads) {
        stream.putInt(Frame.BATCH_HEADER
                + IntStream.of(payloads).map(size -> Frame.HEADER + size).sum());
        stream.putLong(++batches).putLong(0);
        for (int size : payloads) {
            stream.putInt(Frame.HEADER + size).putByte(type.code()).putShort(0).putLong(frames);
            Memory.fill(stream.extend(size), size, frames++);
        }
    }
}
