package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * The resident memory of lists and sorted sets, against Redis. Each shape gets new servers, and is written once before it
 * is measured, so that the growth of a JVM that warms up does not count.
 */
final class CollectionFootprint {
    private static final int SMALL_ELEMENTS = 5;
    private static final int ELEMENTS_A_REQUEST = 100;

    /** Writes the shape under keys with this prefix. */
    private interface Shape {
        void write(Target server, String prefix);
    }

    private final Report report;
    private final int count;
    private final Random scores = new Random(1);

    CollectionFootprint(Settings settings, Report report) {
        this.report = report;
        count = settings.keys(1_000_000);
    }

    void run() throws IOException {
        compare("resident bytes a list of " + SMALL_ELEMENTS, small("RPUSH"));
        compare("resident bytes a sorted set of " + SMALL_ELEMENTS, small("ZADD"));
        compare("resident bytes an element, one large list", large("RPUSH"));
        compare("resident bytes a member, one large sorted set", large("ZADD"));
    }

    private Shape small(String command) {
        return (server, prefix) ->
                Dataset.send(server, 0, count, key -> request(command, prefix + key, key, SMALL_ELEMENTS));
    }

    private Shape large(String command) {
        return (server, prefix) -> Dataset.send(
                server, 0, count / ELEMENTS_A_REQUEST, part -> request(command, prefix, part, ELEMENTS_A_REQUEST));
    }

    /** Elements have 16 bytes, and scores are whole numbers below a million. */
    private List<String> request(String command, String key, String unique, int elements) {
        List<String> request = new ArrayList<>(List.of(command, key));
        for (int i = 0; i < elements; i++) {
            if (command.equals("ZADD")) {
                request.add(Integer.toString(scores.nextInt(1_000_000)));
            }
            request.add((100 + i) + unique.substring(3));
        }
        return request;
    }

    private void compare(String measure, Shape shape) throws IOException {
        double ours;
        try (TestFleet fleet = Machine.fleet(Footprint.ROOMY_NODE, List.of())) {
            ours = growth(fleet.plain(fleet.nodes().get(0)), Machine.pids(fleet).get(0), shape);
        }
        try (PeerServer redis = PeerServer.redis(List.of())) {
            double theirs = growth(redis.target(), redis.pid(), shape);
            report.add(measure, ours, "Redis", theirs, new Goal("no more", ours <= theirs));
        }
    }

    private double growth(Target server, long pid, Shape shape) {
        scores.setSeed(1);
        shape.write(server, "a");
        long before = Footprint.residentBytesAtRest(pid);
        shape.write(server, "b");
        return (double) (Footprint.residentBytesAtRest(pid) - before) / count;
    }
}
