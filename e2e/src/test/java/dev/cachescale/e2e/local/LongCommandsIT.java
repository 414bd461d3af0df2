package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.Route;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * No command, however slow, costs a node its membership; and those that need not be atomic let other requests run
 * meanwhile.
 */
@Tag("local")
class LongCommandsIT {
    private static final List<String> SLOW_COMMAND = List.of("LCS", "text", "text", "LEN");

    /** Longer than it takes to fence a node whose shard hangs. */
    private static final Duration LONG = Duration.ofSeconds(21);

    @Test
    void othersAreServedDuringASlowKeysAndASlowPipeline() throws Exception {
        try (TestFleet fleet = TestFleet.start("{nodes: 1, capacity: {memory: 128Mi, cpu: 1}}")) {
            Target node = withLongTimeout(fleet.plain(fleet.nodes().get(0)));
            store(node, 5000, "a".repeat(4000));
            String pattern = "*" + "a".repeat(1000) + "7";

            assertThat(whileOthersAreServed(node, List.of(List.of("KEYS", pattern)))
                            .get(0)
                            .list())
                    .hasSize(1);
            assertThat(whileOthersAreServed(node, List.of(List.of("SCAN", "0", "COUNT", "1000000", "MATCH", pattern)))
                            .get(0)
                            .list()
                            .get(1)
                            .list())
                    .hasSize(1);
            assertThat(whileOthersAreServed(node, Collections.nCopies(64, SLOW_COMMAND)))
                    .allMatch(Reply::answered);
        }
    }

    @Test
    void aTransactionThatHoldsANodeForLongCostsItNeitherItsKeysNorTheirBackups() throws IOException {
        try (TestFleet fleet =
                TestFleet.start("{nodes: 3, backups: 1, partitions: 32, capacity: {memory: 128Mi, cpu: 1}}")) {
            store(fleet.plain(), 10_000, "key:");
            List<NodeProcess> nodes = fleet.nodes();
            Target owner = withLongTimeout(fleet.plain(fleet.ownerOf("text")));
            Route before = fleet.table().routes().get(fleet.partitionOf("text"));

            long commands = 10;
            for (Duration took = transact(owner, commands);
                    took.compareTo(LONG) < 0;
                    took = transact(owner, commands)) {
                commands = Math.max(commands + 1, commands * LONG.toMillis() * 5 / 4 / took.toMillis());
            }

            fleet.awaitStable();
            assertThat(fleet.decisions())
                    .extracting(Decision::reason)
                    .as(fleet::diagnostics)
                    .contains("NodeBusy")
                    .doesNotContain("Fenced");
            assertThat(fleet.nodes()).isEqualTo(nodes);
            assertThat(fleet.table().routes().get(fleet.partitionOf("text")))
                    .as(fleet::diagnostics)
                    .isEqualTo(before);
            assertThat(Connection.once(fleet.plain(), "DBSIZE").number()).isEqualTo(10_001);
        }
    }

    private static Duration transact(Target node, long commands) throws IOException {
        List<List<String>> requests = new ArrayList<>(List.of(List.of("MULTI")));
        requests.addAll(Collections.nCopies((int) commands, SLOW_COMMAND));
        requests.add(List.of("EXEC"));
        long start = System.nanoTime();
        assertThat(send(node, requests).get(requests.size() - 1).list())
                .hasSize((int) commands)
                .allMatch(Reply::answered);
        return Duration.ofNanos(System.nanoTime() - start);
    }

    /**
     * Another client increments a key while the slow requests run. The slow connection reads that key before and after
     * its requests.
     */
    private static List<Reply> whileOthersAreServed(Target node, List<List<String>> slow) throws Exception {
        List<List<String>> requests = new ArrayList<>(slow);
        requests.add(0, List.of("INCRBY", "served", "0"));
        requests.add(List.of("INCRBY", "served", "0"));
        FutureTask<List<Reply>> task = new FutureTask<>(() -> send(node, requests));
        long longest = 0;
        long start = System.nanoTime();
        try (Connection other = Connection.open(node)) {
            new Thread(task).start();
            while (!task.isDone()) {
                long asked = System.nanoTime();
                other.call("INCR", "served");
                longest = Math.max(longest, System.nanoTime() - asked);
            }
        }
        List<Reply> replies = task.get();
        long served = replies.get(replies.size() - 1).number() - replies.get(0).number();
        System.out.printf(
                "%d x %s took %d ms; %d other requests were served meanwhile, the slowest in %d ms%n",
                slow.size(), slow.get(0).get(0), (System.nanoTime() - start) / 1_000_000, served, longest / 1_000_000);
        assertThat(served).as("requests served during " + slow.get(0).get(0)).isGreaterThanOrEqualTo(3);
        return replies.subList(1, replies.size() - 1);
    }

    private static void store(Target target, int keys, String prefix) throws IOException {
        List<List<String>> requests = new ArrayList<>(List.of(List.of("SET", "text", "t".repeat(4000))));
        IntStream.range(0, keys).forEach(i -> requests.add(List.of("SET", prefix + i, "v")));
        assertThat(send(target, requests)).allMatch(Reply::answered);
    }

    private static List<Reply> send(Target target, List<List<String>> requests) throws IOException {
        try (Connection connection = Connection.open(target)) {
            requests.forEach(connection::queue);
            connection.flush();
            List<Reply> replies = new ArrayList<>();
            while (replies.size() < requests.size()) {
                replies.add(connection.read());
            }
            return replies;
        }
    }

    private static Target withLongTimeout(Target target) {
        return target.withTimeout(Duration.ofMinutes(3));
    }
}
