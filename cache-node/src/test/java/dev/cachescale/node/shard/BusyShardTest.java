package dev.cachescale.node.shard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.node.peer.FakeTransport;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node of two shards, each with its own thread, on a manual clock. */
class BusyShardTest {
    private static final long SECOND = 1_000_000_000;

    private final ManualLoop time = new ManualLoop();
    private final List<ShardThread> threads = List.of(new ShardThread(), new ShardThread());
    private final Node node = new Node(
            new Identity("uid", "self", "", 32 << 20, 2, 1),
            time,
            List.copyOf(threads),
            (shard, peer, peerShard, onWritable) -> FakeTransport.neverOpen(),
            (voter, request, onAnswer) -> onAnswer.accept(new LeaseAnswer(
                    voter.id(), "self", request.askedAt(), request.tableVersion(), LeaseAnswer.Verdict.GRANTED)),
            Features.standard());

    @BeforeEach
    void start() {
        node.start(time);
        assertThat(call(table(1, Member.State.ACTIVE)).join().busy()).isFalse();
    }

    @AfterEach
    void stop() {
        node.close();
        threads.forEach(shard -> shard.thread.shutdown());
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aShardThatWorksForAMinuteCostsNeitherReportsNorTheLease(int shard) {
        threads.get(shard).state = State.WORKING;

        for (int call = 0; call < 120; call++) {
            assertThat(call(null)).isCompletedWithValueMatching(report -> report.busy() && report.leased());
        }
        assertThat(threads.get(shard).queued)
                .as("tasks that wait for the shard")
                .hasSizeLessThan(5);

        threads.get(shard).resume();
        assertThat(call(null)).isCompletedWithValueMatching(report -> !report.busy());
    }

    @Test
    void withoutAnOperatorABusyNodeGoesOnAskingItsPeers() {
        threads.get(0).state = State.WORKING;

        pass(60 * SECOND);

        assertThat(node.ready()).isTrue();
    }

    @Test
    void aTableIsAcknowledgedOnlyOnceEveryShardHasAppliedItButVotesFollowItAtOnce() {
        threads.get(1).state = State.WORKING;

        NodeReport report = call(table(2, Member.State.FENCED)).join();

        assertThat(report.tableVersion()).isEqualTo(1);
        assertThat(report.loads()).isEmpty();
        assertThat(node.vote(new LeaseRequest("uid", "peer", "self", 0, 1, null, null))
                        .verdict())
                .isEqualTo(LeaseAnswer.Verdict.EXPELLED);

        threads.get(1).resume();
        report = call(null).join();
        assertThat(report.tableVersion()).isEqualTo(2);
        assertThat(report.loads()).hasSize(2);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aShardThatHangsEndsTheReportsAndTheLeaseUntilItMovesAgain(int shard) {
        threads.get(shard).state = State.HUNG;

        pass((Watchdog.HUNG_SECONDS + 6) * SECOND);

        assertThat(node.ready()).isFalse();
        assertThat(call(null).handle((report, failure) -> String.valueOf(failure)))
                .isCompletedWithValueMatching(why -> why.contains("shard " + shard + " has made no progress"));

        threads.get(shard).resume();
        pass(SECOND);
        assertThat(node.ready()).isTrue();
    }

    @Test
    void anIdleShardIsNotTakenForHung() {
        pass(60 * SECOND);

        assertThat(node.ready()).isTrue();
    }

    /** Calls as the operator does, and lets half a second pass. */
    private CompletableFuture<NodeReport> call(RoutingTable table) {
        var answer = node.sync(new Sync("uid", "self", 0, table, NodeSettings.DEFAULTS, null, true, false));
        pass(SECOND / 2);
        return answer;
    }

    private void pass(long nanos) {
        for (long passed = 0; passed < nanos; passed += Shard.TICK_NANOS) {
            threads.forEach(ShardThread::turn);
            time.pass(Shard.TICK_NANOS);
        }
    }

    private static RoutingTable table(long version, Member.State peer) {
        Endpoint endpoint = Endpoint.standard("127.0.0.1", false);
        Route route = new Route("self", 1, List.of());
        return new RoutingTable(
                version,
                List.of(
                        new Member("self", "self", endpoint, 2, "", "", Member.State.ACTIVE),
                        new Member("peer", "peer", endpoint, 2, "", "", peer)),
                List.of(route, route),
                List.of());
    }

    private enum State {
        FREE,
        WORKING,
        HUNG
    }

    /** Runs only while the test waits for it. It drops the shard's own timers, so that a free shard is idle. */
    private static final class ShardThread implements Loop {
        final ExecutorService thread = Executors.newSingleThreadExecutor();
        final Queue<Runnable> queued = new ArrayDeque<>();
        State state = State.FREE;

        void turn() {
            if (state == State.WORKING) {
                CompletableFuture.runAsync(Progress::advance, thread).join();
            }
            while (state == State.FREE && !queued.isEmpty()) {
                CompletableFuture.runAsync(queued.remove(), thread).join();
            }
        }

        void resume() {
            state = State.FREE;
            turn();
        }

        @Override
        public void execute(Runnable task) {
            queued.add(task);
        }

        @Override
        public void schedule(Runnable task, long delayNanos) {}
    }
}
