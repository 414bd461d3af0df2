package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.check.RacingClients;
import dev.cachescale.tools.check.Verdict;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * A fleet of three or four nodes whose replies are all checked. A {@link Checker} runs throughout. A <i>trial</i> is
 * one fault or change; each has {@link RacingClients} of its own, on the Service and on every node directly, so that
 * they would notice a fenced node that still answers.
 *
 * <p>Each trial begins with nine tenths of the fleet's memory in use, at either size. A scale-in begins with what will
 * fill nine tenths of the nodes that stay.
 */
final class CheckedFleet implements AutoCloseable {
    /** Short, so that a frozen node wakes to requests that were sent after it lost its partitions. */
    private static final Duration SHORT_TIMEOUT = Duration.ofSeconds(1);

    private static final double FULLNESS = 0.9;

    final TestFleet fleet;
    private final Promise promise;
    private final Checker checker;
    private final FillerKeys filler;
    private final long fillerKeysOfThreeNodes;
    private final SplittableRandom random = new SplittableRandom(1);
    private int nodes = 3;
    private RacingClients racing;

    CheckedFleet(int backups, Promise promise, List<Host> hosts) {
        this.promise = promise;
        // The network is slow enough for a copy to last until the operator has seen it.
        this.fleet = TestFleet.start(
                "{nodes: 3, partitions: 128, capacity: {memory: 32Mi, network: 40M}, migration: {floorPercent: 50},"
                        + " rebalance: {strategy: Weighted}, backups: " + backups + "}",
                TestFleet.lightOptions().withHosts(hosts));
        try {
            this.checker = Checker.start(fleet.plain(), fleet.cluster(), promise, 10_000);
            checker.rate(500);
            this.filler = new FillerKeys(fleet, 1000);
            filler.fillTo(FULLNESS);
            this.fillerKeysOfThreeNodes = filler.keys();
        } catch (RuntimeException e) {
            fleet.close();
            throw e;
        }
    }

    CheckedFleet(int backups, Promise promise) {
        this(backups, promise, List.of(TestFleet.LIGHT));
    }

    /** Runs a fault, lets the fleet settle, and judges all that the clients saw. */
    Verdict trial(String name, Runnable fault) {
        double fullness = refill();
        try (RacingClients racers = new RacingClients(promise, 200)) {
            racing = racers.join(fleet.plain()).join(fleet.cluster());
            Duration timeout = promise == Promise.PLANNED_CHANGE ? fleet.plain().timeout() : SHORT_TIMEOUT;
            for (NodeProcess node : fleet.nodes()) {
                racers.join(fleet.plain(node).withTimeout(timeout))
                        .join(fleet.cluster(node).withTimeout(timeout));
            }
            awaitTraffic();
            long start = System.nanoTime();
            fault.run();
            fleet.awaitStable();
            awaitTraffic();
            Verdict verdict = racers.finish(fleet.plain());
            System.out.printf(
                    "%s, at %.0f%% full: settled after %.1f s; %s%n",
                    name, 100 * fullness, (System.nanoTime() - start) / 1e9, verdict);
            assertThat(verdict.violations())
                    .as(() -> name + "\n" + fleet.diagnostics())
                    .isEmpty();
            assertThat(checker.soFar().violations())
                    .as(() -> name + "\n" + fleet.diagnostics())
                    .isEmpty();
            checkFillerKeys(name, filler.present());
            return verdict;
        }
    }

    /** Returns the share of the memory that is then in use. */
    private double refill() {
        if (promise == Promise.NEVER_STALE) {
            // The partitions that a crash has emptied may lie unevenly, so a node may be full before the fleet is.
            filler.resize(fillerKeysOfThreeNodes * nodes / 3);
            filler.rewrite();
        } else {
            filler.fillTo(FULLNESS);
        }
        return filler.fullness();
    }

    private void checkFillerKeys(String when, long found) {
        if (promise != Promise.NEVER_STALE) {
            assertThat(found)
                    .as(() -> "the filler keys after " + when + "\n" + fleet.diagnostics())
                    .isEqualTo(filler.keys());
        }
    }

    /** Waits until the racing clients have had a few hundred more replies. */
    void awaitTraffic() {
        long enough = racing.answered() + 400;
        fleet.await("the clients are answered", () -> racing.answered() > enough);
    }

    boolean servesEverywhere() {
        List<List<String>> writes = IntStream.range(0, 300)
                .mapToObj(i -> List.of("SET", "probe:" + i, "v"))
                .toList();
        return fleet.nodes().stream().allMatch(node -> {
            try (RoutingClient probe = new RoutingClient(fleet.plain(node))) {
                return probe.pipeline(writes).stream().allMatch(Reply::answered);
            }
        });
    }

    /** Reads back every key of the checker, and every filler key. */
    Verdict finish() {
        Verdict verdict = checker.finish();
        System.out.println("every key: " + verdict);
        assertThat(verdict.violations()).as(fleet::diagnostics).isEmpty();
        checkFillerKeys("all trials", filler.intact());
        return verdict;
    }

    /** Edits the spec from three nodes to four, or back. */
    void resize() {
        nodes = nodes == 3 ? 4 : 3;
        if (filler.keys() > fillerKeysOfThreeNodes) {
            filler.resize(fillerKeysOfThreeNodes);
        }
        fleet.edit("nodes: " + nodes);
    }

    /** Resizes the fleet whenever it is stable, until the operator is cut off at that step. */
    MoveBreakpoint runUntil(MoveBreakpoint.Step step) {
        MoveBreakpoint breakpoint = new MoveBreakpoint(fleet.local().loopPorts(), fleet.table(), step);
        fleet.local().startOperator(breakpoint.ports());
        fleet.await("a move is at the step " + step, () -> {
            if (breakpoint.reached().isEmpty()
                    && fleet.local().overview().filter(fleet::isStable).isPresent()) {
                resize();
            }
            return breakpoint.reached().isPresent();
        });
        return breakpoint;
    }

    /** A key that the tests may write, in a partition picked at random. */
    String anyKey() {
        return "probe:" + random.nextInt(10_000);
    }

    /** How long it takes from the fault until another node acknowledges a write of the key. */
    Duration outage(String key, NodeProcess victim, Runnable fault) {
        NodeProcess other = fleet.nodes().stream()
                .filter(node -> !node.equals(victim))
                .findFirst()
                .orElseThrow();
        try (RoutingClient probe = new RoutingClient(fleet.plain(other).withTimeout(Duration.ofMillis(200)))) {
            long start = System.nanoTime();
            fault.run();
            fleet.await(
                    key + " is served again", () -> probe.call("SET", key, "v").answered());
            return Duration.ofNanos(System.nanoTime() - start);
        }
    }

    @Override
    public void close() {
        try (fleet) {
            checker.close();
        }
    }
}
