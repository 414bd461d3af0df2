package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Target;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.async.RedisAsyncCommands;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** A job queue on Lettuce with its default settings: one producer, and consumers that block without a timeout. */
final class StockQueue implements AutoCloseable {
    private static final String[] KEYS = {"urgent-jobs", "usual-jobs", "late-jobs"};
    private static final int CONSUMERS = 8;

    private final RedisClient lettuce;
    private final ClientThreads producer = new ClientThreads();
    private final AtomicInteger pushed = new AtomicInteger();
    private final Queue<String> received = new ConcurrentLinkedQueue<>();
    private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();

    StockQueue(Target plain) {
        lettuce = RedisClient.create(RedisURI.create(plain.host(), plain.port()));
        var commands = lettuce.connect().sync();
        addConsumers();
        producer.start("producer", () -> {
            commands.rpush(KEYS[pushed.get() % KEYS.length], "job" + pushed.getAndIncrement());
            return producer.rest(Duration.ofMillis(5).toNanos());
        });
    }

    /** New connections reach the nodes that have joined, too. */
    void addConsumers() {
        for (int i = 0; i < CONSUMERS; i++) {
            consume(lettuce.connect().async());
        }
    }

    /** Stops the producer, checks that every job has arrived exactly once, and returns their number. */
    int finish() {
        producer.stop();
        await().atMost(Duration.ofSeconds(30)).until(() -> received.size() >= pushed.get() || !failures.isEmpty());
        assertThat(failures).isEmpty();
        assertThat(received).hasSize(pushed.get()).doesNotHaveDuplicates();
        return pushed.get();
    }

    @Override
    public void close() {
        try {
            producer.stop();
        } finally {
            lettuce.shutdown();
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The action takes both outcomes.
    private void consume(RedisAsyncCommands<String, String> commands) {
        commands.blpop(0, KEYS).whenComplete((job, failure) -> {
            if (failure == null) {
                received.add(job.getValue());
                consume(commands);
            } else {
                failures.add(failure);
            }
        });
    }
}
