package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.LatencyProbe;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.List;

/** The rows that watch resident memory grow. */
final class Footprint {
    private static final int MOST_BYTES = 32;
    private static final int LONGEST_PAUSE_MILLIS = 20;
    static final String ROOMY_NODE = "{nodes: 1, capacity: {memory: 64Gi}}";

    private interface Filler {
        void fill(Target target, int from, int to) throws IOException;
    }

    private final Report report;
    private final int keys;

    Footprint(Settings settings, Report report) {
        this.report = report;
        keys = settings.keys(2_000_000);
    }

    void againstPeers() throws IOException {
        String measure = "resident bytes a key beyond key and value";
        double ours;
        try (TestFleet fleet = Machine.fleet(ROOMY_NODE, List.of())) {
            ours = secondHalf(
                    fleet.plain(fleet.nodes().get(0)), Machine.pids(fleet).get(0), Dataset::fillWithTtls);
        }
        try (PeerServer redis = PeerServer.redis(List.of())) {
            double theirs = secondHalf(redis.target(), redis.pid(), Dataset::fillWithTtls);
            report.add(measure, ours, "Redis", theirs, Goal.atMost(MOST_BYTES, ours));
        }
        try (PeerServer memcached = PeerServer.memcached(64 << 10)) {
            double theirs = secondHalf(memcached.target(), memcached.pid(), Dataset::fillMemcachedWithTtls);
            report.add(measure, ours, "memcached", theirs, Goal.NONE);
        }
    }

    void atTenTimesTheKeys() throws IOException {
        int all = 10 * keys;
        try (TestFleet fleet = Machine.fleet(ROOMY_NODE, List.of())) {
            Target node = fleet.plain(fleet.nodes().get(0));
            long pid = Machine.pids(fleet).get(0);
            try (PeerServer idle = PeerServer.redis(List.of());
                    LatencyProbe control = probe(idle.target());
                    LatencyProbe probe = probe(node)) {
                double few = secondHalf(node, pid, Dataset::fillWithTtls);
                probe.takeSlowestMillis();
                control.takeSlowestMillis();
                long start = System.currentTimeMillis();
                double many = growth(node, pid, Dataset::fillWithTtls, 2 * keys, all);
                report.add(
                        "resident bytes a key, up to 10 times the keys",
                        many,
                        "a fifth of them",
                        few,
                        Goal.atMost(MOST_BYTES, many));
                addPause("growth", probe, control);

                long now = System.currentTimeMillis();
                String deadline = Long.toString(now + (now - start) * 2 / 3);
                Dataset.send(node, 0, all / 2, key -> List.of("PEXPIREAT", key, deadline));
                Machine.await(
                        "half the keys expire",
                        () -> Connection.once(node, "DBSIZE").number() == all - all / 2);
                addPause("half the keys expire at once", probe, control);

                Connection.once(node, "FLUSHALL");
                Machine.await(
                        "the flush frees its memory",
                        () -> "0".equals(Connection.fields(node, "INFO").get("used_memory")));
                addPause("FLUSHALL", probe, control);
            }
        }
    }

    private static LatencyProbe probe(Target target) {
        return new LatencyProbe(target, client -> client.call("GET", "absent"), new Reply.Nil());
    }

    /** @param control probes a server that does nothing else, and so shows the pauses of the machine itself */
    private void addPause(String during, LatencyProbe probe, LatencyProbe control) {
        double millis = probe.takeSlowestMillis();
        report.add(
                "slowest GET, ms: " + during,
                millis,
                "an idle Redis",
                control.takeSlowestMillis(),
                Goal.atMost(LONGEST_PAUSE_MILLIS, millis));
    }

    private double secondHalf(Target target, long pid, Filler filler) throws IOException {
        filler.fill(target, 0, keys);
        return growth(target, pid, filler, keys, 2 * keys);
    }

    private static double growth(Target target, long pid, Filler filler, int from, int to) throws IOException {
        long before = residentBytesAtRest(pid);
        filler.fill(target, from, to);
        return (double) (residentBytesAtRest(pid) - before) / (to - from) - Dataset.KEY_BYTES - Dataset.VALUE.length();
    }

    /** Leaves time for background rehashing to end. */
    static long residentBytesAtRest(long pid) {
        Machine.rest(1);
        return Machine.residentBytes(pid);
    }
}
