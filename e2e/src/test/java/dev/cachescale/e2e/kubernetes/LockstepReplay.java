package dev.cachescale.e2e.kubernetes;

import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Uses several fleets as look-aside caches for the same keys in the same order. None gets ahead of another, so their hit
 * ratios over any stretch can be compared.
 */
final class LockstepReplay implements AutoCloseable {
    private static final int BATCH = 16;
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    /** The reads so far, and each fleet's hits among them. */
    record Counts(long reads, List<Long> hits) {
        /** In percent, over the reads since an earlier count. */
        double hitRatioSince(Counts earlier, int fleet) {
            return 100.0 * (hits.get(fleet) - earlier.hits.get(fleet)) / (reads - earlier.reads);
        }
    }

    private final @Nullable Path trace;
    private final String value;
    private final List<RoutingClient> fleets;
    private final ClientThreads client = new ClientThreads();
    private KeySequence keys;
    private volatile Counts counts;
    private volatile int rate = Integer.MAX_VALUE;

    /** Starts at full speed. A trace begins again at its end; without one, the keys are Zipf draws. */
    LockstepReplay(@Nullable Path trace, int valueBytes, List<Target> targets) {
        this.trace = trace;
        this.value = "v".repeat(valueBytes);
        this.fleets = targets.stream().map(RoutingClient::new).toList();
        this.keys = open();
        this.counts = new Counts(0, targets.stream().map(target -> 0L).toList());
        client.start("replay", this::step);
    }

    void rate(int readsPerSecond) {
        rate = readsPerSecond;
    }

    /** Throws if the replay has failed. */
    Counts counts() {
        if (client.await(Duration.ZERO)) {
            client.stop();
        }
        return counts;
    }

    private KeySequence open() {
        try {
            return trace == null ? KeySequence.zipf(50_000, 0.9, 1) : KeySequence.trace(trace);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private String nextKey() {
        String key = keys.next();
        if (key == null) {
            keys.close();
            keys = open();
            key = keys.next();
        }
        return key;
    }

    private boolean step() {
        long due = System.nanoTime() + BATCH * 1_000_000_000L / rate;
        List<String> batch = Stream.generate(this::nextKey).limit(BATCH).toList();
        List<Long> hits = new ArrayList<>();
        for (RoutingClient fleet : fleets) {
            List<Reply> replies = exchange(
                    fleet, batch.stream().map(key -> List.of("GET", key)).toList());
            List<List<String>> fills = IntStream.range(0, BATCH)
                    .filter(i -> replies.get(i) instanceof Reply.Nil)
                    .mapToObj(i -> List.of("SET", batch.get(i), value))
                    .toList();
            exchange(fleet, fills);
            hits.add(counts.hits().get(hits.size()) + BATCH - fills.size());
        }
        counts = new Counts(counts.reads() + BATCH, hits);
        return client.rest(due - System.nanoTime());
    }

    /** Sends the requests again when a connection ends, as a stock client does. Any error is a failure. */
    private List<Reply> exchange(RoutingClient fleet, List<List<String>> requests) {
        long giveUp = System.nanoTime() + PATIENCE.toNanos();
        List<Reply> replies = fleet.pipeline(requests);
        while (replies.stream().anyMatch(reply -> reply instanceof Reply.Unsent || reply instanceof Reply.Unknown)
                && System.nanoTime() - giveUp < 0) {
            client.rest(Duration.ofMillis(50).toNanos());
            replies = fleet.pipeline(requests);
        }
        for (Reply reply : replies) {
            if (!reply.answered()) {
                throw new IllegalStateException("fleet " + fleets.indexOf(fleet) + " failed a request: " + reply);
            }
        }
        return replies;
    }

    @Override
    public void close() {
        try {
            client.stop();
        } finally {
            keys.close();
            fleets.forEach(RoutingClient::close);
        }
    }
}
