package dev.cachescale.tools.check;

import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Target;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/**
 * Fills a fleet, then writes, deletes, expires and reads its keys on both ports, one and several at a time, and judges
 * every reply. Each key has one writer, so the check is exact, takes eight bytes a key, and can run for any time. The
 * fleet must have room for all of the keys. Each checker has keys of its own.
 *
 * <pre>{@code
 * try (Checker checker = Checker.start(plain, cluster, Promise.PLANNED_CHANGE, 100_000)) {
 *     resize();
 *     assertThat(checker.finish().violations()).isEmpty();
 * }
 * }</pre>
 */
public final class Checker implements AutoCloseable {
    public static final int VALUE_BYTES = 64;
    private static final int WRITERS = 4;
    private static final int DEFAULT_RATE = 2000;
    private static final Duration BACKOFF = Duration.ofMillis(50);

    private final Findings findings;
    private final List<KeyWriter> writers = new ArrayList<>();
    private final ClientThreads clients = new ClientThreads();
    private volatile int rate = DEFAULT_RATE;

    private Checker(Target plain, Target cluster, Promise promise, int keys) {
        findings = new Findings(promise);
        String run = Integer.toString(ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE), Character.MAX_RADIX);
        for (int i = 0; i < WRITERS; i++) {
            KeyModel model = new KeyModel(run + ":" + i + ":", Math.max(1, keys / WRITERS), VALUE_BYTES, findings);
            writers.add(new KeyWriter(model, findings, plain, cluster, i));
        }
    }

    /** Returns once every key is written. Give the plain port twice where nodes cannot be reached by their addresses. */
    public static Checker start(Target plain, Target cluster, Promise promise, int keys) {
        Checker checker = new Checker(plain, cluster, promise, keys);
        checker.inParallel(KeyWriter::fill);
        checker.writers.forEach(writer -> checker.clients.start("checker", () -> checker.step(writer)));
        return checker;
    }

    /** At most this many requests a second from now on. It starts at 2,000. */
    public void rate(int requestsPerSecond) {
        rate = requestsPerSecond;
    }

    public Verdict soFar() {
        return findings.verdict();
    }

    /** Stops writing, and reads back every key and its TTL. */
    public Verdict finish() {
        clients.stop();
        inParallel(KeyWriter::audit);
        close();
        return findings.verdict();
    }

    private boolean step(KeyWriter writer) {
        long next = System.nanoTime() + 1_000_000_000L * WRITERS * KeyWriter.PIPELINE / rate;
        return clients.rest(writer.mix() ? next - System.nanoTime() : BACKOFF.toNanos());
    }

    private void inParallel(Consumer<KeyWriter> work) {
        ClientThreads workers = new ClientThreads();
        for (KeyWriter writer : writers) {
            workers.start("checker", () -> {
                work.accept(writer);
                return false;
            });
        }
        workers.await(Duration.ofHours(1));
        workers.stop();
    }

    @Override
    public void close() {
        clients.stop();
        writers.forEach(KeyWriter::close);
    }
}
