package dev.cachescale.tools.load;

import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * An application that uses a fleet as a look-aside cache.
 *
 * <p>With a rate, each pipeline has a time at which it is due, and its latency runs from then. A stall therefore counts
 * against every request that it held up, and not only against the few that were in flight. Like a stock client, the
 * load sends a request again when its connection ends; all of its writes are idempotent.
 */
public final class Load implements AutoCloseable {
    private static final long PATIENCE_NANOS = Duration.ofSeconds(15).toNanos();
    private static final long BACKOFF_NANOS = Duration.ofMillis(50).toNanos();

    private final KeySequence keys;
    private final Workload workload;
    private final String value;
    private final ClientThreads clients = new ClientThreads();
    private final List<RoutingClient> connections = new ArrayList<>();
    private final LoadCounters counters = new LoadCounters();
    private final SplittableRandom random = new SplittableRandom(0);
    private int rate;
    private long nextDueNanos = System.nanoTime();

    private record Batch(List<List<String>> requests, long dueNanos) {}

    private Load(KeySequence keys, Workload workload) {
        this.keys = keys;
        this.workload = workload;
        this.value = "v".repeat(workload.valueBytes());
        this.rate = workload.rate();
    }

    /** The target may be either port. The load closes {@code keys}. */
    public static Load start(Target target, KeySequence keys, Workload workload) {
        Load load = new Load(keys, workload);
        for (int i = 0; i < workload.connections(); i++) {
            RoutingClient client = new RoutingClient(target);
            load.connections.add(client);
            load.clients.start("load-" + i, () -> load.step(client));
        }
        return load;
    }

    /** Changes {@link Workload#rate}, and drops the backlog of overdue requests. */
    public synchronized void rate(int keysPerSecond) {
        rate = keysPerSecond;
        nextDueNanos = System.nanoTime();
    }

    public Totals totals() {
        return counters.totals();
    }

    /** Returns whether the keys ran out within the time. */
    public boolean await(Duration time) {
        return clients.await(time);
    }

    private boolean step(RoutingClient client) {
        Batch batch = nextBatch();
        if (batch.requests().isEmpty() || !clients.rest(batch.dueNanos() - System.nanoTime())) {
            return false;
        }
        List<Reply> replies = exchange(client, batch);
        List<List<String>> fills = IntStream.range(0, replies.size())
                .filter(i -> replies.get(i) instanceof Reply.Nil)
                .mapToObj(i -> List.of("SET", batch.requests().get(i).get(1), value))
                .toList();
        if (!fills.isEmpty()) {
            exchange(client, new Batch(fills, System.nanoTime()));
        }
        return true;
    }

    private synchronized Batch nextBatch() {
        List<List<String>> requests = new ArrayList<>();
        for (String key; requests.size() < workload.pipeline() && (key = keys.next()) != null; ) {
            requests.add(
                    random.nextInt(100) < workload.writePercent() ? List.of("SET", key, value) : List.of("GET", key));
        }
        if (rate == 0) {
            return new Batch(requests, System.nanoTime());
        }
        long due = nextDueNanos;
        nextDueNanos += requests.size() * 1_000_000_000L / rate;
        return new Batch(requests, due);
    }

    private List<Reply> exchange(RoutingClient client, Batch batch) {
        List<Reply> replies = client.pipeline(batch.requests());
        long giveUp = System.nanoTime() + PATIENCE_NANOS;
        for (int attempt = 0; replies.stream().anyMatch(Load::worthResending); attempt++) {
            if (attempt > 0 && (System.nanoTime() - giveUp > 0 || !clients.rest(BACKOFF_NANOS))) {
                break;
            }
            List<Integer> open = IntStream.range(0, replies.size())
                    .filter(i -> worthResending(replies.get(i)))
                    .boxed()
                    .toList();
            List<Reply> again =
                    client.pipeline(open.stream().map(batch.requests()::get).toList());
            for (int i = 0; i < open.size(); i++) {
                replies.set(open.get(i), again.get(i));
            }
            if (attempt == 0) {
                counters.resent(open.size());
            }
        }
        counters.add(batch.requests(), replies, batch.dueNanos());
        return replies;
    }

    private static boolean worthResending(Reply reply) {
        return reply instanceof Reply.ErrorReply error ? error.retryable() : !reply.answered();
    }

    @Override
    public void close() {
        try (keys) {
            clients.stop();
        } finally {
            connections.forEach(RoutingClient::close);
        }
    }
}
