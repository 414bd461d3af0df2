package dev.cachescale.tools.demo;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Usage;
import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Verdict;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Workload;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** The demo's script. It changes only the load; each step of the fleet is the operator's own decision. */
final class Demo {
    /**
     * Small nodes and short windows, so that a light load on a laptop shows in a minute what takes an hour in
     * production.
     */
    static final String SPEC = """
            nodes: 2
            capacity: {memory: 64Mi, network: 2M}
            partitions: 256
            rebalance: {window: 2s}
            migration: {floorPercent: 25}
            autoscaling: {minNodes: 2, maxNodes: 4, window: 2s, scaleDownDelay: 5s}
            """;

    static final int CHECKED_KEYS = 20_000;

    private static final int CHECKS_A_SECOND = 300;
    /** Rates lag by a report or two, and include the moves that have just ended. */
    private static final int STEADY_REPORTS = 3;

    private static final int LOADED_KEYS = 500;
    private static final Workload PEAK = new Workload(4, 4, 4000, 0, 1250);

    private final TestFleet fleet;
    private final Checker checker;
    private final Screen screen;
    private int decisionsShown;

    Demo(TestFleet fleet, Checker checker, Screen screen) {
        this.fleet = fleet;
        this.checker = checker;
        this.screen = screen;
    }

    /** Returns whether every check passed. */
    boolean run() {
        checker.rate(CHECKS_A_SECOND);
        watch("the nodes have reported the keys", now -> keysIn(now) > CHECKED_KEYS / 2);

        screen.say("1. The load rises to 5 MB/s, which is too much for two nodes of 2 MB/s.");
        watchUnder(KeySequence.uniform(LOADED_KEYS, 1), "the fleet has grown", now -> settledAt(4, now) && even(now));

        screen.say("2. The same load now goes to the keys of one node alone.");
        long movesBefore = fleet.overview().totals().movesDone();
        watchUnder(
                keysOfOneNode(),
                "the load is spread again",
                now -> now.totals().movesDone() > movesBefore && settledAt(4, now) && even(now));

        screen.say("3. The load ends.");
        watch("the fleet has shrunk", now -> settledAt(2, now));

        screen.say("4. Reading back every key and its TTL.");
        Verdict verdict = checker.finish();
        verdict.violations().forEach(violation -> screen.say("FAILED " + violation));
        if (verdict.passed()) {
            screen.say(String.format(
                    Locale.ROOT,
                    "Passed: %,d keys and %,d replies checked through %,d moves; none lost, none stale.",
                    CHECKED_KEYS,
                    verdict.requests(),
                    fleet.overview().totals().movesDone()));
        }
        return verdict.passed();
    }

    private KeySequence keysOfOneNode() {
        RoutingTable table = fleet.table();
        String node = table.routes().get(0).owner();
        List<String> keys = IntStream.rangeClosed(1, LOADED_KEYS)
                .mapToObj(rank -> "key:" + rank)
                .filter(key ->
                        table.routes().get(fleet.partitionOf(key)).owner().equals(node))
                .toList();
        return () -> keys.get(ThreadLocalRandom.current().nextInt(keys.size()));
    }

    private boolean settledAt(int nodes, FleetOverview now) {
        return now.nodes().size() == nodes && fleet.isStable(now);
    }

    private static long keysIn(FleetOverview now) {
        return now.nodes().stream()
                .map(FleetOverview.Node::usage)
                .filter(Objects::nonNull)
                .mapToLong(Usage::keys)
                .sum();
    }

    private static boolean even(FleetOverview now) {
        var traffic = now.nodes().stream()
                .mapToDouble(FleetOverview.Node::bytesPerSecond)
                .summaryStatistics();
        return traffic.getMax() < 1.4 * traffic.getAverage();
    }

    private void watchUnder(KeySequence keys, String what, Predicate<FleetOverview> done) {
        Load load = Load.start(fleet.cluster(), keys, PEAK);
        try (load) {
            watch(what, done);
        }
    }

    private void watch(String what, Predicate<FleetOverview> done) {
        Set<Instant> seenDone = new HashSet<>();
        FleetOverview last = fleet.awaitOverview(what, now -> {
            List<Decision> decisions = fleet.decisions();
            decisions.subList(decisionsShown, decisions.size()).forEach(made -> screen.say("   " + made.message()));
            decisionsShown = decisions.size();
            screen.refresh(now, checker.soFar());
            return done.test(now) && seenDone.add(now.time()) && seenDone.size() == STEADY_REPORTS;
        });
        screen.keep(last, checker.soFar());
    }
}
