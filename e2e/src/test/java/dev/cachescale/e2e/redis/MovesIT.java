package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Route;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("local")
class MovesIT {
    private static final int KEYS = 9000;
    private static final int BIG = 100_000;
    private static final long EXPIRY = 20_000_000_000_000L;

    /** With few partitions, each scan is in the middle of one when it moves. */
    @Test
    void everyTypeSurvivesMovesAndScansAcrossThemMissNothing() {
        try (TestFleet fleet = TestFleet.start("{nodes: 1, partitions: 8, capacity: {memory: 64Mi}}");
                RoutingClient client = new RoutingClient(fleet.plain())) {
            List<String> keys = fill(client);
            List<String> fields = IntStream.range(0, BIG).mapToObj(i -> "f" + i).toList();
            List<Scan> scans = new ArrayList<>();
            for (int part = 0; part < 8; part++) {
                scans.add(new Scan(keys, List.of("SCAN")).until(client, (2 * part + 1) * KEYS / 16));
                scans.add(new Scan(fields, List.of(part % 2 == 0 ? "SSCAN" : "HSCAN", "big" + part))
                        .until(client, BIG / 50));
            }
            List<String> scores =
                    IntStream.range(0, BIG).mapToObj(Integer::toString).toList();
            scans.add(new Scan(scores, List.of("ZSCAN", "ranked")).until(client, BIG / 50));
            List<String> owners =
                    fleet.table().routes().stream().map(Route::owner).toList();

            fleet.edit("nodes: 3").awaitStable();

            assertThat(fleet.table().routes().stream().filter(route -> !owners.contains(route.owner())))
                    .hasSizeGreaterThan(3);
            scans.forEach(scan -> scan.finish(client));
            check(client);
        }
    }

    private static List<String> fill(RoutingClient client) {
        List<List<String>> writes = new ArrayList<>();
        for (int i = 0; i < KEYS; i++) {
            writes.add(List.of(
                            List.of("SET", "k" + i, "v" + i),
                            List.of("HSET", "k" + i, "f", "v" + i),
                            List.of("SADD", "k" + i, "v" + i))
                    .get(i % 3));
            writes.add(List.of("PEXPIREAT", "k" + i, "" + (EXPIRY + i)));
        }
        for (int big = 0; big < 8; big++) {
            List<String> write = new ArrayList<>(List.of(big % 2 == 0 ? "SADD" : "HSET", "big" + big));
            for (int i = 0; i < BIG; i++) {
                write.addAll(Collections.nCopies(1 + big % 2, "f" + i));
            }
            writes.add(write);
        }
        List<String> ranked = new ArrayList<>(List.of("ZADD", "ranked"));
        IntStream.range(0, 2 * BIG).forEach(i -> ranked.add(Integer.toString(i / 2)));
        writes.add(ranked);
        assertThat(client.pipeline(writes)).allMatch(Reply::answered);
        return writes.stream().map(write -> write.get(1)).distinct().toList();
    }

    private static void check(RoutingClient client) {
        List<List<String>> reads = new ArrayList<>();
        for (int i = 0; i < KEYS; i++) {
            reads.add(List.of(List.of("GET", "HVALS", "SMEMBERS").get(i % 3), "k" + i));
            reads.add(List.of("PEXPIRETIME", "k" + i));
        }
        List<Reply> replies = client.pipeline(reads);
        for (int i = 0; i < KEYS; i++) {
            Reply value = new Reply.Text("v" + i);
            assertThat(replies.get(2 * i)).isEqualTo(i % 3 == 0 ? value : new Reply.Array(List.of(value)));
            assertThat(replies.get(2 * i + 1).number()).isEqualTo(EXPIRY + i);
        }
        assertThat(client.call("ZRANK", "ranked", "54321").number()).isEqualTo(54_321);
        assertThat(client.call("SINTERCARD", "4", "big0", "big2", "big4", "big6")
                        .number())
                .isEqualTo(BIG);
    }

    private static final class Scan {
        private final List<String> all;
        private final List<String> command;
        private final Set<String> seen = new HashSet<>();
        private String cursor = "0";

        Scan(List<String> all, List<String> command) {
            this.all = all;
            this.command = command;
        }

        Scan until(RoutingClient client, int elements) {
            while (seen.size() < elements) {
                step(client, 100);
                assertThat(cursor).isNotEqualTo("0");
            }
            return this;
        }

        void finish(RoutingClient client) {
            while (!cursor.equals("0")) {
                step(client, 2000);
            }
            assertThat(seen.equals(new HashSet<>(all)))
                    .as("%s gave %d of %d", command, seen.size(), all.size())
                    .isTrue();
        }

        private void step(RoutingClient client, int count) {
            List<Reply> page = client.call(Stream.concat(command.stream(), Stream.of(cursor, "COUNT", "" + count))
                            .toArray(String[]::new))
                    .list();
            cursor = page.get(0).text();
            page.get(1).list().forEach(element -> seen.add(element.text()));
        }
    }
}
