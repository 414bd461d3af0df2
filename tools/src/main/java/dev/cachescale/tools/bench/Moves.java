package dev.cachescale.tools.bench;

import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.LatencyProbe;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.Load;
import dev.cachescale.tools.load.Workload;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** The rows that move partitions. */
final class Moves {
    private static final int SLOWEST_MILLIS = 50;
    private static final long BUSY_NETWORK = 5_000_000;
    private static final long TARGET_NETWORK = 2_000_000;
    private static final int NEARLY_FULL_KEYS = 620_000;
    private static final int SLOWEST_AT_THE_LIMIT_MILLIS = 250;
    private static final int FLOOR_PERCENT = 8;

    private record Rebalance(double seconds, double slowestMillis) {}

    private record Rates(double commands, double moveBytes) {}

    private record Echoed(Rates rates, double slowestMillis) {}

    private final Settings settings;
    private final Report report;

    Moves(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
    }

    void againstRedisCluster() throws IOException {
        int keys = settings.keys(2_000_000);
        Rebalance ours = ourRebalance(keys);
        Rebalance theirs = redisRebalance(keys);
        Goal faster = new Goal("ratio <= 0.2", ours.seconds() * 5 <= theirs.seconds());
        report.add("3 to 4 nodes, seconds", ours.seconds(), "Redis Cluster", theirs.seconds(), faster);
        Goal quick = Goal.atMost(SLOWEST_MILLIS, ours.slowestMillis());
        report.add("slowest GET meanwhile, ms", ours.slowestMillis(), "Redis Cluster", theirs.slowestMillis(), quick);
    }

    void whileBusy() {
        atABusySource();
        atABusyTarget();
    }

    /**
     * Half the keys move as one partition, so the source serves every read throughout and the new node takes none of
     * the load.
     */
    private void atABusySource() {
        double seconds = settings.seconds() * settings.rounds();
        int keys = (int) (BUSY_NETWORK * FLOOR_PERCENT / 100 * (seconds + 2) / 40);
        String spec = "{nodes: 1, partitions: 2, capacity: {memory: 2Gi, network: " + BUSY_NETWORK
                + ", enforceNetwork: true}}";
        try (TestFleet fleet = Machine.fleet(spec, List.of())) {
            NodeProcess source = fleet.nodes().get(0);
            Dataset.fill(fleet.plain(source), keys);
            SplittableRandom random = new SplittableRandom(1);
            Workload reads = new Workload(16, 16, Dataset.VALUE.length(), 0, 0);
            try (Load load = Load.start(fleet.cluster(source), () -> Dataset.key(random.nextInt(keys)), reads)) {
                Machine.rest(1);
                Rates alone = rates(fleet, source, seconds);
                fleet.edit("nodes: 2");
                fleet.await("a move begins", () -> ask(fleet, source).usage().moveBytes() > 0);
                Rates moving = rates(fleet, source, seconds);
                if (load.totals().errorCount() > 0) {
                    throw new IllegalStateException(
                            "clients got errors: " + load.totals().errors());
                }
                compare("GETs", "source", moving, alone, BUSY_NETWORK);
            }
        }
    }

    /** Three nearly full nodes copy to a fourth. Its clients send {@code ECHO}, whose cost no move changes. */
    private void atABusyTarget() {
        double seconds = settings.seconds() * settings.rounds();
        try (TestFleet fleet = Machine.fleet("{nodes: 3, capacity: {memory: 32Mi}}", List.of())) {
            List<NodeProcess> old = fleet.nodes();
            Dataset.fill(fleet.cluster(old.get(0)), NEARLY_FULL_KEYS);
            fleet.edit("capacity: {network: " + TARGET_NETWORK + ", enforceNetwork: true}")
                    .awaitStable();
            Echoed alone = saturate(fleet, old.get(0), seconds);
            fleet.edit("nodes: 4");
            fleet.await("the new node starts", () -> fleet.nodes().size() > old.size());
            NodeProcess target = fleet.nodes().get(old.size());
            fleet.await(
                    "a move begins",
                    () -> fleet.report(target)
                            .filter(it -> it.usage().moveBytes() > 0)
                            .isPresent());
            Echoed moving = saturate(fleet, target, seconds);
            compare("ECHOs", "target", moving.rates(), alone.rates(), TARGET_NETWORK);
            report.add(
                    "slowest request at the target, ms",
                    moving.slowestMillis(),
                    "no move",
                    alone.slowestMillis(),
                    Goal.atMost(SLOWEST_AT_THE_LIMIT_MILLIS, moving.slowestMillis()));
        }
    }

    private static Echoed saturate(TestFleet fleet, NodeProcess node, double seconds) {
        List<List<String>> echoes = Collections.nCopies(16, List.of("ECHO", Dataset.VALUE));
        ClientThreads clients = new ClientThreads();
        List<RoutingClient> connections = Stream.generate(() -> new RoutingClient(fleet.plain(node)))
                .limit(4)
                .toList();
        connections.forEach(client ->
                clients.start("echo", () -> client.pipeline(echoes).stream().allMatch(Reply::answered)));
        try (LatencyProbe probe =
                new LatencyProbe(fleet.plain(node), client -> client.call("PING"), new Reply.Text("PONG"))) {
            Machine.rest(1);
            Rates rates = rates(fleet, node, seconds);
            // The probe's last request may still be waiting, and is ahead of this one.
            Connection.once(fleet.plain(node), "PING");
            return new Echoed(rates, probe.takeSlowestMillis());
        } finally {
            clients.stop();
            connections.forEach(RoutingClient::close);
        }
    }

    private void compare(String requests, String end, Rates moving, Rates alone, long network) {
        Goal kept = Goal.ratioAtLeast(0.9, moving.commands(), alone.commands());
        report.add(requests + " a second at the " + end, moving.commands(), "no move", alone.commands(), kept);
        double percent = 100 * moving.moveBytes() / network;
        report.add(
                "the moves' share of the " + end + "'s network, %",
                percent,
                new Goal(">= 8", percent >= FLOOR_PERCENT));
    }

    private static Rates rates(TestFleet fleet, NodeProcess node, double seconds) {
        NodeReport first = ask(fleet, node);
        Machine.rest(seconds);
        NodeReport last = ask(fleet, node);
        return new Rates(
                rate(first, last, at -> at.usage().commands()),
                rate(first, last, at -> at.usage().moveBytes()));
    }

    private static double rate(NodeReport first, NodeReport last, ToLongFunction<NodeReport> counter) {
        return (counter.applyAsLong(last) - counter.applyAsLong(first))
                * 1e9
                / (last.clockNanos() - first.clockNanos());
    }

    private static NodeReport ask(TestFleet fleet, NodeProcess node) {
        return fleet.report(node).orElseThrow(() -> new IllegalStateException(node.name() + " does not answer"));
    }

    /** Times from when the fleet is first seen unstable until it is stable for good. */
    private static Rebalance ourRebalance(int keys) throws IOException {
        try (TestFleet fleet = Machine.fleet("{nodes: 3, capacity: {memory: 2Gi}}", List.of())) {
            Target node = fleet.cluster(fleet.nodes().get(0));
            Dataset.fill(node, keys);
            fleet.awaitStable();
            try (LatencyProbe probe = probe(node, keys, (client, key) -> client.call("GET", key));
                    Connection watcher = Connection.open(node)) {
                CompletableFuture<TestFleet> done = CompletableFuture.supplyAsync(fleet.edit("nodes: 4")::awaitStable);
                long first = 0;
                long last = 0;
                for (boolean unstable = false; unstable || !done.isDone(); Machine.rest(0.025)) {
                    last = unstable ? System.nanoTime() : last;
                    unstable = !done.isCompletedExceptionally()
                            && watcher.call("CLUSTER", "INFO").text().contains("cachescale_state:unstable");
                    if (unstable && first == 0) {
                        first = System.nanoTime();
                        probe.takeSlowestMillis();
                    }
                }
                if (first == 0 || done.isCompletedExceptionally()) {
                    throw new IllegalStateException("the fleet did not grow\n" + fleet.diagnostics());
                }
                return new Rebalance((last - first) / 1e9, probe.takeSlowestMillis());
            }
        }
    }

    private static Rebalance redisRebalance(int keys) throws IOException {
        try (PeerServer a = clustered();
                PeerServer b = clustered();
                PeerServer c = clustered();
                PeerServer added = clustered()) {
            String first = a.target().toString();
            redisCli("create", first, b.target().toString(), c.target().toString());
            redisCli("add-node", added.target().toString(), first);
            for (PeerServer peer : List.of(a, b, c, added)) {
                Machine.await("Redis Cluster forms", () -> {
                    String info =
                            Connection.once(peer.target(), "CLUSTER", "INFO").text();
                    return info.contains("cluster_state:ok") && info.contains("cluster_known_nodes:4");
                });
            }
            Dataset.fill(a.target(), keys);
            try (Connection importer = Connection.open(added.target());
                    LatencyProbe probe = probe(a.target(), keys, (client, key) -> getOrAsk(client, importer, key))) {
                long start = System.nanoTime();
                redisCli("rebalance", first, "--cluster-use-empty-masters", "--cluster-pipeline", "1000");
                return new Rebalance((System.nanoTime() - start) / 1e9, probe.takeSlowestMillis());
            }
        }
    }

    /** A probe that has already learnt the keys' owners. */
    private static LatencyProbe probe(Target target, int keys, BiFunction<RoutingClient, String, Reply> get) {
        SplittableRandom random = new SplittableRandom(1);
        Reply value = new Reply.Text(Dataset.VALUE);
        LatencyProbe probe =
                new LatencyProbe(target, client -> get.apply(client, Dataset.key(random.nextInt(keys))), value);
        Machine.rest(1);
        probe.takeSlowestMillis();
        return probe;
    }

    /** Redis sends a reader on with ASK while the key's slot is moving. */
    private static Reply getOrAsk(RoutingClient client, Connection importer, String key) {
        Reply reply = client.call("GET", key);
        if (!(reply instanceof Reply.ErrorReply error && error.message().startsWith("ASK "))) {
            return reply;
        }
        try {
            importer.call("ASKING");
            return importer.call("GET", key);
        } catch (IOException e) {
            return new Reply.Unknown(e.toString(), false);
        }
    }

    private static PeerServer clustered() throws IOException {
        return PeerServer.redis(List.of(), "--cluster-enabled", "yes");
    }

    private static void redisCli(String... words) {
        List<String> command = new ArrayList<>(List.of(Machine.program("redis-cli", "redis-tools"), "--cluster"));
        command.addAll(List.of(words));
        command.add("--cluster-yes");
        Programs.run(command.toArray(String[]::new));
    }
}
