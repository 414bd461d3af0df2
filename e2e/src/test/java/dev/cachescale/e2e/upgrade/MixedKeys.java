package dev.cachescale.e2e.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** Strings, hashes and sets of many sizes, a third of them with a TTL, and what a fleet must hold of them. */
final class MixedKeys {
    private static final int PIPELINE = 200;
    private static final int LARGEST_VALUE = 3000;
    private static final Duration BETWEEN_REQUESTS = Duration.ofMillis(2);

    /** A key as clients see it. A hash's fields and a set's members are sorted. */
    private record State(String type, List<String> content, long expiresAt) {}

    private final TestFleet fleet;
    private final Random random = new Random(1);
    private final long firstExpiry = Instant.now().plus(Duration.ofDays(1)).toEpochMilli();
    private Map<Integer, State> expected = Map.of();
    private int written;

    MixedKeys(TestFleet fleet) {
        this.fleet = fleet;
    }

    /** Writes keys until every node evicts, and notes those that are left. */
    void overfill() {
        try (RoutingClient client = new RoutingClient(fleet.cluster())) {
            while (!fleet.nodes().stream()
                    .allMatch(node -> fleet.report(node)
                            .filter(report -> report.usage().evictions() > 0)
                            .isPresent())) {
                for (int batch = 0; batch < 10; batch++) {
                    List<List<String>> requests = new ArrayList<>();
                    IntStream.range(0, PIPELINE).forEach(i -> addWrites(written++, requests));
                    send(client, requests);
                }
            }
        }
        expected = readAll();
    }

    int count() {
        return expected.size();
    }

    /**
     * Runs a step while a client reads strings and overwrites them on the plain port, then checks every key. The
     * overwrites keep each value's size, so that no eviction can be put down to them.
     */
    void keptThrough(String name, Runnable step) {
        AtomicBoolean done = new AtomicBoolean();
        CompletableFuture<Integer> traffic =
                CompletableFuture.supplyAsync(() -> readAndOverwrite(done), task -> new Thread(task, "client").start());
        try {
            step.run();
        } finally {
            done.set(true);
        }
        int overwrites = traffic.join();
        Map<Integer, State> found = readAll();
        long lost = expected.keySet().stream()
                .filter(key -> !found.containsKey(key))
                .count();
        System.out.printf("%s: %d of %d keys lost, under %d overwrites%n", name, lost, count(), overwrites);

        assertThat(lost)
                .as(() -> "keys lost by " + name + "\n" + fleet.diagnostics())
                .isZero();
        assertThat(found.keySet()).hasSameSizeAs(expected.keySet());
        expected.forEach(
                (key, state) -> assertThat(found.get(key)).as(name(key)).isEqualTo(state));
    }

    private int readAndOverwrite(AtomicBoolean done) {
        List<Integer> strings =
                expected.keySet().stream().filter(MixedKeys::isString).toList();
        int overwrites = 0;
        try (RoutingClient client = new RoutingClient(fleet.plain())) {
            do {
                int key = strings.get(random.nextInt(strings.size()));
                State before = expected.get(key);
                String value = text(before.content().get(0).length());
                Reply read = send(client, List.of(List.of("GET", name(key)))).get(0);
                if (read instanceof Reply.Text text) {
                    assertThat(text.value())
                            .as(name(key))
                            .isEqualTo(before.content().get(0));
                }
                send(client, List.of(List.of("SET", name(key), value, "XX", "KEEPTTL")));
                expected.put(key, new State(before.type(), List.of(value), before.expiresAt()));
                overwrites++;
                LockSupport.parkNanos(BETWEEN_REQUESTS.toNanos());
            } while (!done.get());
        }
        return overwrites;
    }

    private void addWrites(int key, List<List<String>> requests) {
        String value = text(random.nextInt(10, LARGEST_VALUE));
        requests.add(
                isString(key)
                        ? List.of("SET", name(key), value)
                        : isHash(key)
                                ? List.of("HSET", name(key), "number", "n" + key, "text", value)
                                : List.of("SADD", name(key), "n" + key, value));
        if (key % 3 == 0) {
            requests.add(List.of("PEXPIREAT", name(key), Long.toString(firstExpiry + key)));
        }
    }

    private Map<Integer, State> readAll() {
        Map<Integer, State> found = new HashMap<>();
        try (RoutingClient client = new RoutingClient(fleet.cluster())) {
            for (int first = 0; first < written; first += PIPELINE) {
                List<List<String>> requests = new ArrayList<>();
                for (int key = first; key < first + PIPELINE; key++) {
                    requests.add(List.of("TYPE", name(key)));
                    requests.add(List.of(isString(key) ? "GET" : isHash(key) ? "HGETALL" : "SMEMBERS", name(key)));
                    requests.add(List.of("PEXPIRETIME", name(key)));
                }
                List<Reply> replies = send(client, requests);
                for (int i = 0; i < PIPELINE; i++) {
                    String type = replies.get(3 * i).text();
                    if (!type.equals("none")) {
                        found.put(
                                first + i,
                                new State(
                                        type,
                                        content(replies.get(3 * i + 1)),
                                        replies.get(3 * i + 2).number()));
                    }
                }
            }
        }
        return found;
    }

    /** Repeats what stock clients would repeat, and fails at any other error. Every request here is idempotent. */
    private List<Reply> send(RoutingClient client, List<List<String>> requests) {
        List<Reply> replies = new ArrayList<>();
        fleet.await("the requests are answered", () -> {
            replies.clear();
            replies.addAll(client.pipeline(requests));
            assertThat(replies).noneMatch(reply -> reply instanceof Reply.ErrorReply error && !error.retryable());
            return replies.stream().allMatch(Reply::answered);
        });
        return replies;
    }

    private static List<String> content(Reply reply) {
        return reply instanceof Reply.Array array
                ? array.items().stream().map(Reply::text).sorted().toList()
                : List.of(reply.text());
    }

    private String text(int length) {
        return Long.toHexString(random.nextLong() | Long.MIN_VALUE)
                .repeat(length / 16 + 1)
                .substring(0, length);
    }

    private static String name(int key) {
        return "key:" + key;
    }

    private static boolean isString(int key) {
        return key % 4 < 2;
    }

    private static boolean isHash(int key) {
        return key % 4 == 2;
    }
}
