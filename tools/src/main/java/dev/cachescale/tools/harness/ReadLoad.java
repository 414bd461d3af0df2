package dev.cachescale.tools.harness;

import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Clients that read from a {@link TestFleet} in batches, and the nodes' counters of how those reads were served. */
public final class ReadLoad implements AutoCloseable {
    public static final String HOT_KEY = "hot";

    private static final int COLD_KEYS = 2000;

    private final TestFleet fleet;
    private final int batch;
    private final long pauseNanos;
    private final ClientThreads threads = new ClientThreads();
    private final List<Runnable> closers = new ArrayList<>();
    private final AtomicLong reads = new AtomicLong();

    public ReadLoad(TestFleet fleet, int batch, int pauseMillis) {
        this.fleet = fleet;
        this.batch = batch;
        this.pauseNanos = pauseMillis * 1_000_000L;
    }

    /** Stores the keys of {@link #halfOnOneKey}. */
    public static void fill(TestFleet fleet, int valueBytes) {
        String value = "v".repeat(valueBytes);
        try (RoutingClient client = new RoutingClient(fleet.cluster())) {
            client.pipeline(Stream.concat(
                                    Stream.of(HOT_KEY),
                                    IntStream.range(0, COLD_KEYS).mapToObj(i -> "cold:" + i))
                            .map(key -> List.of("SET", key, value))
                            .toList())
                    .forEach(Reply::text);
        }
    }

    public static KeySequence halfOnOneKey(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        return () -> random.nextBoolean() ? HOT_KEY : "cold:" + random.nextInt(COLD_KEYS);
    }

    /** Adds a stock client on the plain port of each of these nodes. They go in step, so all send equally many. */
    public ReadLoad plain(List<NodeProcess> nodes, KeySequence keys) {
        List<RoutingClient> connections =
                nodes.stream().map(node -> new RoutingClient(fleet.plain(node))).toList();
        connections.forEach(client -> closers.add(client::close));
        int[] turn = {0};
        return read(keys, names -> {
            List<List<String>> requests =
                    names.stream().map(key -> List.of("GET", key)).toList();
            for (Reply reply : connections.get(turn[0]++ % connections.size()).pipeline(requests)) {
                if (!reply.answered()) {
                    throw new IllegalStateException("a read got " + reply);
                }
            }
        });
    }

    /** Adds the Java client, with a preferred site or "". */
    public ReadLoad client(String site, KeySequence keys) {
        Target seed = fleet.cluster();
        CacheScaleClient client =
                CacheScaleClient.to(seed.host()).port(seed.port()).site(site).connect();
        closers.add(client::close);
        return read(
                keys, names -> names.stream().map(client.async()::get).toList().forEach(CompletableFuture::join));
    }

    public long reads() {
        return reads.get();
    }

    /** Waits for so many more reads, and throws what a reader threw. */
    public void awaitReads(long more) {
        long wanted = reads() + more;
        fleet.await(more + " reads are answered", () -> reads() >= wanted || !threads.rest(0));
        if (reads() < wanted) {
            threads.stop();
        }
    }

    /** A node's {@code CACHESCALE STATS}. */
    public static Map<String, Long> stats(TestFleet fleet, NodeProcess node) {
        List<Reply> items =
                Connection.once(fleet.cluster(node), "CACHESCALE", "STATS").list();
        Map<String, Long> stats = new HashMap<>();
        for (int i = 0; i < items.size(); i += 2) {
            stats.put(items.get(i).text(), items.get(i + 1).number());
        }
        return stats;
    }

    public static long total(TestFleet fleet, String statistic) {
        return fleet.nodes().stream()
                .mapToLong(node -> Objects.requireNonNull(stats(fleet, node).get(statistic)))
                .sum();
    }

    /** How much each of these statistics grows for each read, over so many reads. */
    public double[] perRead(long over, String... statistics) {
        long[] before =
                Stream.of(statistics).mapToLong(name -> total(fleet, name)).toArray();
        long from = reads();
        awaitReads(over);
        long[] after =
                Stream.of(statistics).mapToLong(name -> total(fleet, name)).toArray();
        double made = reads() - from;
        return IntStream.range(0, before.length)
                .mapToDouble(i -> (after[i] - before[i]) / made)
                .toArray();
    }

    /** The bytes that the busiest node sends against the mean, over so many reads. */
    public double imbalance(long over) {
        long[] before = sent();
        awaitReads(over);
        long[] after = sent();
        var sent = IntStream.range(0, before.length)
                .mapToLong(i -> after[i] - before[i])
                .summaryStatistics();
        return sent.getMax() / sent.getAverage();
    }

    @Override
    public void close() {
        try {
            threads.stop();
        } finally {
            closers.forEach(Runnable::run);
        }
    }

    private long[] sent() {
        return fleet.nodes().stream()
                .mapToLong(node -> Long.parseLong(
                        Connection.fields(fleet.cluster(node), "INFO").get("total_net_output_bytes")))
                .toArray();
    }

    private ReadLoad read(KeySequence keys, Consumer<List<String>> fetch) {
        threads.start("reader", () -> {
            fetch.accept(IntStream.range(0, batch)
                    .mapToObj(i -> Objects.requireNonNull(keys.next()))
                    .toList());
            reads.addAndGet(batch);
            return threads.rest(pauseNanos);
        });
        return this;
    }
}
