package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Signature;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Transfer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class NodeServerTest {
    private static final int KEYS = 40;

    @Test
    void pipelinedIncrementsStayInOrderWhileEveryPartitionMovesAround() {
        try (ManualFleet fleet = new ManualFleet(1, 2, 3)) {
            AtomicBoolean moving = new AtomicBoolean(true);
            List<CompletableFuture<Integer>> clients = IntStream.range(0, 3)
                    .mapToObj(node -> CompletableFuture.supplyAsync(
                            () -> countUp(fleet.endpoint(node).plainPort(), "c" + node, moving),
                            task -> new Thread(task).start()))
                    .toList();
            for (int round = 1; round <= 12; round++) {
                fleet.moveAllTo(round % 3);
            }
            moving.set(false);
            assertThat(clients).allSatisfy(client -> assertThat(client.join()).isPositive());
        }
    }

    @Test
    void aBackupFollowsMovesAndTradesAndIsPromotedWithEveryWrite() throws IOException {
        try (ManualFleet fleet = new ManualFleet(2, 1, 1);
                TestConnection client = new TestConnection(fleet.endpoint(0).plainPort())) {
            List<String> increments = requests("INCR k");
            client.ask(increments);
            fleet.backUp(0, 1);
            client.ask(increments);
            fleet.moveAllTo(2);
            client.ask(increments);
            fleet.moveAllTo(1);
            client.ask(increments);
            assertThat(fleet.table().routes())
                    .allMatch(route -> route.backupOn(fleet.id(2)).isPresent());

            long epoch = fleet.table().version() + 1;
            fleet.reroute(route -> Route.promote(route.backups().get(0), epoch));

            assertThat(client.ask(requests("GET k"))).containsOnly("4");
        }
    }

    @Test
    void aBackupThatWasDroppedUnbeknownToItIsNotTakenForAPromotion() throws IOException {
        try (ManualFleet fleet = new ManualFleet(1, 1);
                TestConnection client = new TestConnection(fleet.endpoint(0).plainPort())) {
            fleet.backUp(0, 1);
            client.ask("SET k old");

            long epoch = fleet.table().version() + 1;
            fleet.reroute(route -> new Route(fleet.id(1), epoch, List.<Backup>of()));

            assertThat(client.ask("GET k")).isEqualTo("nil");
        }
    }

    @Test
    void aSourceServesAgainWhenItsTargetRefusesTheSeal() throws IOException {
        try (ManualFleet fleet = new ManualFleet(1, 1);
                TestConnection client = new TestConnection(fleet.endpoint(0).plainPort())) {
            client.ask(requests("INCR k"));
            RoutingTable before = fleet.table();
            Move move = new Move(0, fleet.id(0), fleet.id(1), before.version() + 1, false, false);
            RoutingTable opened = new RoutingTable(move.epoch(), before.members(), before.routes(), List.of(move));
            fleet.tell(
                    1, new RoutingTable(move.epoch() + 1, before.members(), before.routes(), List.of(move.withdraw())));

            await().atMost(Duration.ofSeconds(30))
                    .untilAsserted(() -> assertThat(fleet.tell(0, opened).transfers())
                            .extracting(Transfer::state)
                            .containsExactly(Transfer.State.FAILED));

            assertThat(client.ask(requests("GET k"))).containsOnly("1");
        }
    }

    @Test
    void theClusterPortRedirectsAndThePlainPortSpansPartitions() throws IOException {
        try (ManualFleet fleet = new ManualFleet(2, 1);
                TestConnection plain = new TestConnection(fleet.endpoint(1).plainPort());
                TestConnection cluster = new TestConnection(fleet.endpoint(1).clusterPort())) {
            String large = "x".repeat(10 << 20);
            assertThat(plain.ask(List.of("MSET a 1 b 2 c " + large, "MGET a nope b", "PING", "DBSIZE", "GET c")))
                    .containsExactly("OK", "1,nil,2", "PONG", "3", large);
            assertThat(cluster.ask(List.of("GET a", "DBSIZE")))
                    .containsExactly(
                            "-MOVED 15495 127.0.0.1:" + fleet.endpoint(0).clusterPort(), "0");
        }
    }

    @Test
    void theControlPortTakesOnlySignedCallsAndShowsMetricsToAnyone() throws Exception {
        try (ManualFleet fleet = new ManualFleet(1)) {
            URI base = URI.create("http://127.0.0.1:" + fleet.endpoint(0).httpPort());
            String body = "{\"clusterUid\":\"uid\",\"nodeId\":\"\",\"fieldOfALaterRelease\":1}";

            HttpResponse<String> signed = post(base.resolve(Sync.PATH), body, ManualFleet.TOKEN);

            assertThat(signed.body()).contains(fleet.id(0));
            assertThat(signed.headers().firstValue(Signature.HEADER))
                    .contains(Signature.of(ManualFleet.TOKEN, signed.body().getBytes(StandardCharsets.UTF_8)));
            assertThat(post(base.resolve(Sync.PATH), body, "another fleet's").statusCode())
                    .isEqualTo(401);
            assertThat(send(HttpRequest.newBuilder(base.resolve(NodeEnvironment.METRICS_PATH)))
                            .body())
                    .contains("cachescale_node_serving 1", "cachescale_node_request_duration_seconds_bucket");
        }
    }

    private static HttpResponse<String> post(URI uri, String body, String token) throws Exception {
        return send(HttpRequest.newBuilder(uri)
                .header(Signature.HEADER, Signature.of(token, body.getBytes(StandardCharsets.UTF_8)))
                .POST(HttpRequest.BodyPublishers.ofString(body)));
    }

    private static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
        return HttpClient.newHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    private static List<String> requests(String prefix) {
        return IntStream.range(0, KEYS).mapToObj(key -> prefix + key).toList();
    }

    /** Sends each key several increments at once, and checks that every reply is the next number. */
    private static int countUp(int port, String prefix, AtomicBoolean goOn) {
        List<String> batch = IntStream.range(0, 10 * KEYS)
                .mapToObj(i -> "INCR " + prefix + i % KEYS)
                .toList();
        try (TestConnection client = new TestConnection(port)) {
            int sent = 0;
            do {
                List<String> expected = IntStream.range(sent, sent + batch.size())
                        .mapToObj(i -> Integer.toString(i / KEYS + 1))
                        .toList();
                assertThat(client.ask(batch)).isEqualTo(expected);
                sent += batch.size();
            } while (goOn.get());
            return sent;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
