package dev.cachescale.e2e.console;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.protocol.Usage;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** A made-up overview of a hundred nodes in the middle of a scale-out, which is more than a test can start. */
final class LargeFleet {
    static final int NODES = 100;

    private static final long MEMORY = 4L << 30;
    private static final long NETWORK = 125_000_000;
    private static final int GRID = 10;

    private LargeFleet() {}

    static FleetOverview overview(String usersText) {
        Random random = new Random(1);
        FleetStatus.Condition no = new FleetStatus.Condition(false, "", "");
        FleetStatus.Condition ready = new FleetStatus.Condition(true, "Serving", "98 nodes serve");
        return new FleetOverview(
                Instant.now(),
                new FleetStatus(1, ready, no, no, NODES, 98, NODES, 98, NODES, 1, 120, 320, null),
                false,
                IntStream.range(0, NODES).mapToObj(i -> node(i, random)).toList(),
                IntStream.range(0, 16384)
                        .mapToObj(i -> new FleetOverview.Partition(
                                name(i * NODES / 16384), 20 << 20, 100_000, 1e6 * Math.pow(random.nextDouble(), 8)))
                        .toList(),
                IntStream.range(0, 200)
                        .mapToObj(i -> new FleetOverview.Move(81 * i, name(i % 98), name(98), random.nextInt(20 << 20)))
                        .toList(),
                IntStream.rangeClosed(1, 64)
                        .mapToObj(i -> new FleetOverview.CurvePoint(MEMORY * 2 * i, 0.97 * (1 - Math.exp(-i / 14.0))))
                        .toList(),
                List.of(new FleetOverview.HotKey(usersText, name(3), 52_000, 1, List.of(name(4), name(5)))),
                List.of(new Decision(Instant.now(), true, "MoveFailed", usersText)),
                new FleetOverview.Totals(0, 0, 0, 0, 0),
                IntStream.range(0, NODES).mapToObj(i -> focus(i, random)).toList());
    }

    private static FleetOverview.Node node(int i, Random random) {
        long used = (long) (MEMORY * random.nextDouble(0.6, 0.8));
        return new FleetOverview.Node(
                name(i),
                "",
                "host-" + i % 12,
                "zone-" + i % 3,
                i < 98 ? FleetOverview.State.ACTIVE : FleetOverview.State.STARTING,
                164,
                164,
                NETWORK,
                2,
                NETWORK * random.nextDouble(0.3, 0.7),
                40_000,
                random.nextDouble(0.4, 1.2),
                new Usage(used, MEMORY, used / 200, 0, 0, 0, 0, 0, 0, 0, 0, 0, List.of(), 0, 0));
    }

    private static FleetOverview.Focus focus(int i, Random random) {
        int row = i / GRID;
        List<Integer> neighbours = IntStream.of(i + 1, i + GRID, i + GRID + 1)
                .filter(other -> other < NODES && other % GRID >= i % GRID)
                .boxed()
                .toList();
        return new FleetOverview.Focus(
                name(i), 30 * (i % GRID + random.nextDouble(0.6)), 14 * (row + random.nextDouble(0.6)), neighbours);
    }

    private static String name(int i) {
        return "places-" + Integer.toString(1_700_000 + 77_777 * i, 36);
    }
}
