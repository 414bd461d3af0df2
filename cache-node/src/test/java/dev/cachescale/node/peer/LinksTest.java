package dev.cachescale.node.peer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LinksTest {
    private static final long TICK = 100_000_000;

    private final ManualLoop loop = new ManualLoop();
    private final BufferBudget budget = new BufferBudget(1 << 20);
    private final Scheduler scheduler = new Scheduler(loop, loop, millis -> {});
    private final Map<String, Links> ends = new HashMap<>();
    private final List<Long> arrived = new ArrayList<>();
    private final Map<String, FakeTransport> lastDialedBy = new HashMap<>();
    private final Random random = new Random();
    private double loss;
    private int dialedVersion = Frame.NEWEST_VERSION;

    LinksTest() {
        Map<String, Member> members = Map.of("a", member("a"), "b", member("b"));
        for (String id : members.keySet()) {
            TrafficShaper traffic = new TrafficShaper(new Bandwidth(0), new Counters(), scheduler);
            Network network = (shard, peer, peerShard, onWritable) -> connect(id, peer.id());
            Links links =
                    new Links(id, 0, new ShardQueues(1), network, scheduler, budget, traffic, FormatLevel.CURRENT);
            links.follow(members, FormatLevel.CURRENT);
            links.on(FrameType.CALL, (from, frame) -> arrived.add(frame.id()));
            ends.put(id, links);
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void framesArriveOnceAndInOrderThoughBatchesAreLostRepeatedAndDelayed(long seed) {
        random.setSeed(seed);
        loss = 0.1;
        Link link = ends.get("a").to("b", 0);
        for (long id = 0; id < 500; id++) {
            link.send(FrameType.CALL, 0, id);
            tick(random.nextInt(3));
        }
        loss = 0;
        tick(3000);

        assertThat(arrived).isEqualTo(LongStream.range(0, 500).boxed().toList());
        assertThat(link.backlog()).isZero();
    }

    @Test
    void aSilentPeerBecomesUnreachableAndItsBacklogGoesWhenItLeaves() {
        loss = 1;
        Link link = ends.get("a").to("b", 0);
        link.send(FrameType.CALL, 0, 1);
        tick(30);
        assertThat(link.reachable()).isFalse();

        ends.get("a").follow(Map.of("a", member("a")), FormatLevel.CURRENT);

        assertThat(link.closed()).isTrue();
        assertThat(budget.used()).isZero();
        assertThat(ends.get("a").to("b", 0)).isNull();
    }

    @Test
    void aRetractedFrameDoesNotArriveWhenTheSplitHeals() {
        loss = 1;
        Link link = ends.get("a").to("b", 0);
        LongStream.rangeClosed(1, 3).forEach(id -> link.send(FrameType.CALL, 0, id));
        tick(70);

        link.retract(FrameType.CALL, id -> id != 2);
        loss = 0;
        tick(100);

        assertThat(arrived).containsExactly(2L);
    }

    @Test
    void aDeadConnectionThatCarriesOnlyAcknowledgementsIsReplaced() {
        Link link = ends.get("a").to("b", 0);
        link.send(FrameType.CALL, 0, 1);
        tick(10);
        lastDialedBy.get("b").dead = true;

        link.send(FrameType.CALL, 0, 2);
        tick(100);

        assertThat(link.backlog()).isZero();
        assertThat(arrived).containsExactly(1L, 2L);
    }

    @Test
    void theTimeForWhichAShardDidNotRunIsNotItsPeersSilence() {
        scheduler.onPause(ends.get("a")::paused);
        loss = 1;
        Link link = ends.get("a").to("b", 0);
        link.send(FrameType.CALL, 0, 1);
        tick(2);
        loop.pass(90 * TICK);
        tick(1);
        assertThat(link.reachable()).isTrue();
        tick(20);
        assertThat(link.reachable()).isFalse();
    }

    @Test
    void aSiblingThatDoesNotRunCongestsItsLinkUntilItDoes() {
        ManualLoop siblingLoop = new ManualLoop();
        TrafficShaper traffic = new TrafficShaper(new Bandwidth(0), new Counters(), scheduler);
        Network none = (shard, peer, peerShard, onWritable) -> new FakeTransport();
        Scheduler siblingScheduler = new Scheduler(siblingLoop, siblingLoop, millis -> {});
        try (ShardQueues queues = new ShardQueues(2);
                Links first = new Links("a", 0, queues, none, scheduler, budget, traffic, FormatLevel.CURRENT);
                Links second =
                        new Links("a", 1, queues, none, siblingScheduler, budget, traffic, FormatLevel.CURRENT)) {
            second.on(FrameType.ANSWER, (from, frame) -> arrived.add(frame.id()));
            Link link = first.to("a", 1);
            List<Boolean> congestedWhenWoken = new ArrayList<>();
            first.onProgress(() -> congestedWhenWoken.add(link.congested()));
            for (long id = 0; id < 5; id++) {
                link.begin(FrameType.ANSWER, 1, id).extend(1 << 20);
                link.end();
                loop.pass(0);
            }
            assertThat(link.congested()).isTrue();

            siblingLoop.pass(0);
            loop.pass(0);
            assertThat(arrived).hasSize(5);
            assertThat(congestedWhenWoken).endsWith(false);
        }
    }

    @Test
    void aLinkKeepsTheVersionOfItsFirstHandshakeAndUsesNoConnectionOfAnother() {
        Link link = ends.get("a").to("b", 0);
        assertThat(link.protocolVersion()).isZero();
        link.send(FrameType.CALL, 0, 1);
        tick(10);
        assertThat(link.protocolVersion()).isEqualTo(Frame.NEWEST_VERSION);

        FakeInbound other = new FakeInbound();
        other.version++;
        assertThat(ends.get("a").accept("b", 0, other)).isNull();

        dialedVersion++;
        lastDialedBy.get("a").state = Transport.State.CLOSED;
        link.send(FrameType.CALL, 0, 2);
        tick(30);
        assertThat(arrived).containsExactly(1L);
        assertThat(link.reachable()).isFalse();
    }

    @Test
    void aLinkUsesAFormatLevelOnlyWhileBothItsPeerAndTheTableHaveIt() {
        Map<String, Member> members = Map.of("a", member("a"), "b", member("b"));
        Link link = ends.get("a").to("b", 0);
        assertThat(link.formatLevel()).as("before the peer's HELLO").isEqualTo(FormatLevel.BASE);
        tick(10);
        assertThat(link.formatLevel()).isEqualTo(FormatLevel.CURRENT);

        ends.get("a").follow(members, FormatLevel.BASE);
        assertThat(link.formatLevel()).isEqualTo(FormatLevel.BASE);
        ends.get("a").follow(members, FormatLevel.CURRENT + 1);
        assertThat(link.formatLevel()).isEqualTo(FormatLevel.CURRENT);
    }

    private void tick(int times) {
        loop.pass(0);
        for (int i = 0; i < times; i++) {
            loop.pass(TICK);
            scheduler.begin();
            ends.values().forEach(Links::tick);
        }
    }

    private static Member member(String id) {
        return new Member(id, id, Endpoint.standard("127.0.0.1", false), 1, "", "", Member.State.ACTIVE);
    }

    private FakeTransport connect(String from, String to) {
        FakeTransport transport = new FakeTransport(batch -> {
            int copies = random.nextDouble() < loss ? 0 : 1 + random.nextInt(2);
            for (int i = 0; i < copies; i++) {
                loop.schedule(() -> deliver(from, to, batch), loss == 0 ? 0 : random.nextLong(TICK));
            }
        });
        transport.version = dialedVersion;
        lastDialedBy.put(from, transport);
        return transport;
    }

    private void deliver(String from, String to, byte[] batch) {
        try (Buffer bytes = new Buffer(budget).put(batch);
                BatchReader reader = ends.get(to).accept(from, 0, new FakeInbound())) {
            reader.feed(bytes.address(), bytes.length());
        }
    }
}
