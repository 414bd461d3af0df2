package dev.cachescale.node.feature.spatial;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.feature.spatial.cache.MemoryTable;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.FakeInbound;
import dev.cachescale.node.peer.FakeTransport;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.peer.Network;
import dev.cachescale.node.peer.ShardQueues;
import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class LookupsTest {
    private static final Duration TICK = Duration.ofMillis(100);

    private final ManualLoop loop = new ManualLoop();
    private final BufferBudget budget = new BufferBudget(1 << 20);
    private final Scheduler scheduler = new Scheduler(loop, loop, millis -> {});
    private final Map<String, Links> ends = new HashMap<>();
    private final NodeView node = (NodeView) Proxy.newProxyInstance(
            NodeView.class.getClassLoader(),
            new Class<?>[] {NodeView.class},
            (proxy, method, arguments) -> method.getName().equals("id") ? "a" : (Object) (1L << 20));
    private final List<Outcome> outcomes = new ArrayList<>();
    private boolean frozen;

    @Test
    void aSlowNodeIsAwaitedAndOneThatFreezesAfterTakingTheQueryIsNot() {
        try (SpatialNode spatial = spatial();
                Buffer out = new Buffer(budget)) {
            Lookups lookups = new Lookups(node, spatial, 0, links("a", "b"), scheduler);
            Links slow = links("b", "a");
            slow.on(FrameType.BOX_GET, (from, frame) -> {});
            slow.on(FrameType.BOX_ANSWER, (from, frame) -> {});
            lookups.run("b", new Lookups.Attempt(new Query(0, 0, 1, 1), 2, true), out, outcomes::add);

            pass(Duration.ofSeconds(5), lookups);
            assertThat(outcomes).isEmpty();

            frozen = true;
            pass(Duration.ofMillis(2300), lookups);
            assertThat(outcomes).containsExactly(Outcome.DECLINED);
        }
    }

    @Test
    void anAnswerTooLargeForTheBuffersIsDeclinedAtOnce() {
        try (SpatialNode spatial = spatial();
                Buffer out = new Buffer(budget)) {
            Lookups lookups = new Lookups(node, spatial, 0, links("a", "b"), scheduler);
            links("b", "a").on(FrameType.BOX_GET, (from, frame) -> {
                from.begin(FrameType.BOX_ANSWER, 0, frame.id())
                        .putByte(Outcome.ANSWERED.code)
                        .extend(2 << 20);
                from.end();
            });
            lookups.run("b", new Lookups.Attempt(new Query(0, 0, 1, 1), 2, true), out, outcomes::add);

            pass(TICK, lookups);
            assertThat(outcomes).containsExactly(Outcome.DECLINED);
            assertThat(out.isEmpty()).isTrue();
        }
    }

    private SpatialNode spatial() {
        SpatialSettings settings =
                new SpatialSettings("places", "id", "geom", List.of(), Box.WORLD, 50, Duration.ofMinutes(1), 10);
        return new SpatialNode(new SpatialSetup(settings, new MemoryTable()), node, budget, loop);
    }

    private void pass(Duration time, Lookups lookups) {
        for (long i = time.dividedBy(TICK); i > 0; i--) {
            loop.pass(TICK.toNanos());
            scheduler.begin();
            ends.values().forEach(Links::tick);
            lookups.tick();
        }
    }

    private Links links(String self, String other) {
        Network network = (shard, peer, peerShard, onWritable) -> connect(self, other);
        TrafficShaper traffic = new TrafficShaper(new Bandwidth(0), new Counters(), scheduler);
        Links links = new Links(self, 0, new ShardQueues(1), network, scheduler, budget, traffic, FormatLevel.CURRENT);
        links.follow(
                Map.of(
                        other,
                        new Member(
                                other, other, Endpoint.standard("127.0.0.1", false), 1, "", "", Member.State.ACTIVE)),
                FormatLevel.CURRENT);
        ends.put(self, links);
        return links;
    }

    private FakeTransport connect(String from, String to) {
        BatchReader reader = ends.get(to).accept(from, 0, new FakeInbound());
        return new FakeTransport(batch -> {
            if (!frozen) {
                loop.execute(() -> {
                    try (Buffer bytes = new Buffer(budget).put(batch)) {
                        reader.feed(bytes.address(), bytes.length());
                    }
                });
            }
        });
    }
}
