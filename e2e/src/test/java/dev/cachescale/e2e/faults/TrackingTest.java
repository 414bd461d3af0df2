package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Slots;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What tracking clients are sent when their keys and connections are on different nodes of a simulated fleet. */
class TrackingTest extends ScriptedScenario {
    private static final String FLUSH = ">[\"invalidate\", null]";
    private static final String CHANNEL = "[\"message\", \"__redis__:invalidate\", ";

    private List<SimNode> nodes;

    @Test
    void aWriteInAnyDatabaseOnAnyNodeInvalidatesOnce() {
        fleet(spec -> spec.shards = 2);
        TrackingConnection client = tracking(0, "");
        for (int owner = 0; owner < 3; owner++) {
            String key = keyOf(owner);
            client.ask("GET " + key);
            connect(1).ask("SELECT 7", "SET " + key + " 1", "SET " + key + " 2");
            assertThat(client.take()).containsExactly(invalidation(key));
        }
    }

    @Test
    void anInvalidationWaitsForAReadThatAnotherNodeDelays() {
        fleet(spec -> {});
        TrackingConnection client = tracking(0, "");
        TrackingConnection target = resp3(2);
        TrackingConnection redirecting = tracking(0, "REDIRECT " + idOf(target));
        String key = keyOf(2);
        nodes.get(1).process.freeze();
        client.send(reply -> {}, "GET " + keyOf(1), "GET " + key);
        redirecting.send(reply -> {}, "MGET " + keyOf(1) + " " + key);
        world.time.runFor(100 * MILLI);
        connect(2).ask("SET " + key + " new");
        assertThat(client.take()).isEmpty();
        assertThat(target.take()).isEmpty();

        nodes.get(1).process.thaw();
        world.time.runFor(100 * MILLI);
        assertThat(client.take()).containsExactly("null", "null", invalidation(key));
        assertThat(redirecting.take()).containsExactly("[null, null]");
        assertThat(target.take()).containsExactly(invalidation(key));
    }

    @Test
    void aRedirectedInvalidationLeavesAfterTheReplyEvenIfBothAreMadeAtOnce() {
        fleet(spec -> {});
        TrackingConnection target = resp3(0);
        TrackingConnection client = tracking(0, "REDIRECT " + idOf(target));
        List<String> order = new ArrayList<>();
        target.onPush(push -> order.add("invalidation"));
        client.send(reply -> order.add("replies"), "GET " + keyOf(0), "SET " + keyOf(0) + " 1");
        world.time.runFor(50 * MILLI);
        assertThat(order).containsExactly("replies", "invalidation");
    }

    @Test
    void aCacheIsFlushedWhileItsInvalidationsAreStuckBehindAReply() {
        fleet(spec -> {});
        TrackingConnection client = tracking(0, "");
        client.ask("GET " + keyOf(2));
        nodes.get(1).process.freeze();
        client.send(reply -> {}, "MSET " + keyOf(1) + " 1 " + keyOf(0) + " 1");
        connect(2).ask("SET " + keyOf(2) + " new");
        world.time.runFor(700 * MILLI);
        assertThat(client.take()).containsExactly(FLUSH);

        nodes.get(1).process.thaw();
        world.time.runFor(2 * SECOND);
        assertThat(client.take()).containsExactly("+OK", invalidation(keyOf(2)));
    }

    @Test
    void noLoopSkipsOnlyTheWriterAlsoWhenItsWriteIsForwardedAndBackedUp() {
        fleet(spec -> spec.backups = 1);
        for (String options : List.of("NOLOOP", "NOLOOP BCAST")) {
            for (int owner = 0; owner < 2; owner++) {
                String key = keyOf(owner);
                TrackingConnection writer = tracking(0, options);
                TrackingConnection neighbour = tracking(0, options);
                writer.ask("GET " + key);
                neighbour.ask("GET " + key);
                assertThat(writer.ask("SET " + key + " 1", "MSET other 2 " + key + " 2", "GET " + key))
                        .containsExactly("+OK", "+OK", "\"2\"");
                assertThat(neighbour.take()).contains(invalidation(key));
                neighbour.ask("DEL " + key);
                assertThat(writer.take()).containsExactly(invalidation(key));
            }
        }
    }

    @Test
    void aFlushIsOneMessageToEveryTrackingClient() {
        fleet(spec -> spec.shards = 2);
        List<TrackingConnection> clients =
                List.of(tracking(0, ""), tracking(1, "OPTIN"), tracking(2, "BCAST PREFIX p"));
        clients.get(0).ask("GET " + keyOf(1));
        for (String flush : List.of("FLUSHALL", "FLUSHDB")) {
            connect(1).ask("SELECT 3", flush);
            world.time.runFor(SECOND);
            assertThat(clients).allSatisfy(client -> assertThat(client.take()).containsExactly(FLUSH));
        }
        assertThat(total("tracking.keys") + total("tracking.owned.keys")).isZero();
    }

    @Test
    void aRedirectReachesASubscriberOnAnotherNodeAndIsReportedBrokenOnceThatHasGone() {
        fleet(spec -> spec.shards = 2);
        TrackingConnection target = connect(1);
        String id = idOf(target);
        target.ask("SUBSCRIBE __redis__:invalidate");
        TrackingConnection client = tracking(0, "REDIRECT " + id);
        String key = keyOf(2);
        client.ask("GET " + key, "SET " + key + " 1");
        assertThat(target.take()).containsExactly(CHANNEL + "[\"" + key + "\"]]");

        target.ask("QUIT");
        assertThat(client.ask("GET " + key, "SET " + key + " 2"))
                .containsExactly("\"1\"", "+OK", ">[\"tracking-redir-broken\", :" + id + "]");
        assertThat(client.ask("CLIENT TRACKINGINFO").get(0)).contains("broken_redirect");
        assertThat(connect(2).ask("CLIENT TRACKING ON REDIRECT " + id, "CLIENT GETREDIR"))
                .containsExactly("-ERR The client ID you want redirect to does not exist", ":-1");
    }

    @Test
    void theTargetOfARedirectFlushesWhenTheTrackingConnectionOrItsNodeEnds() {
        fleet(spec -> {});
        TrackingConnection target = resp3(1);
        String redirect = "REDIRECT " + idOf(target);
        tracking(0, redirect).ask("GET a", "QUIT");
        assertThat(target.take()).containsExactly(FLUSH);

        tracking(0, redirect).ask("GET a");
        faults.crash(nodes.get(0));
        world.time.runFor(2300 * MILLI);
        assertThat(target.take()).containsOnly(FLUSH);
    }

    @Test
    void aSilentOwnerCostsOnlyItsOwnKeysAndTrackingResumesByItself() {
        fleet(spec -> {});
        TrackingConnection client = tracking(0, "");
        TrackingConnection broadcast = tracking(0, "BCAST");
        client.ask("GET " + keyOf(1), "GET " + keyOf(2));
        world.peerFirewall = (from, to) -> from.equals(nodes.get(1)) && to.equals(nodes.get(0));
        world.time.runFor(2300 * MILLI);
        assertThat(client.take()).containsExactly(invalidation(keyOf(1)));
        assertThat(broadcast.take()).containsOnly(FLUSH);
        assertThat(total("tracking.doubted.links")).isOne();

        world.peerFirewall = (from, to) -> false;
        world.time.runFor(6 * SECOND);
        broadcast.take();
        assertThat(client.ask("GET " + keyOf(1))).containsExactly("null");
        connect(1).ask("SET " + keyOf(1) + " 1");
        assertThat(client.take()).containsExactly(invalidation(keyOf(1)));
        assertThat(broadcast.take()).containsExactly(invalidation(keyOf(1)));
    }

    @Test
    void aScaleOutInvalidatesOnlyTheKeysThatMove() {
        fleet(spec -> {});
        List<String> keys = IntStream.range(0, 40).mapToObj(i -> "k" + i).toList();
        List<String> owners = keys.stream().map(this::ownerOf).toList();
        TrackingConnection client = tracking(0, "");
        client.ask("MGET " + String.join(" ", keys));
        world.edit(spec -> spec.nodes = 4);
        world.settle();
        assertThat(client.take())
                .isNotEmpty()
                .containsExactlyInAnyOrderElementsOf(keys.stream()
                        .filter(key -> !ownerOf(key).equals(owners.get(keys.indexOf(key))))
                        .map(TrackingTest::invalidation)
                        .toList());
    }

    @Test
    void onTheClusterPortPrefixesCoverOnlyTheNodesOwnKeys() {
        fleet(spec -> spec.shards = 2);
        TrackingConnection client = new TrackingConnection(world, nodes.get(0), true);
        client.ask("HELLO 3", "CLIENT TRACKING ON BCAST");
        tracking(0, "BCAST");
        connect(2).ask("SET " + keyOf(0) + " 1", "SET " + keyOf(1) + " 1");
        assertThat(client.take()).containsExactly(invalidation(keyOf(0)));
    }

    @Test
    void onTheClusterPortAQueuedReadIsRedirectedAndAnExecFollowsAMove() {
        fleet(spec -> {});
        List<String> keys = IntStream.range(0, 40).mapToObj(i -> "k" + i).toList();
        List<TrackingConnection> clients = new ArrayList<>();
        for (String key : keys) {
            SimNode owner = nodes.stream()
                    .filter(node -> node.id.equals(ownerOf(key)))
                    .findFirst()
                    .orElseThrow();
            TrackingConnection client = new TrackingConnection(world, owner, true);
            assertThat(client.ask("HELLO 3", "CLIENT TRACKING ON", "MULTI", "GET " + key))
                    .endsWith("+QUEUED");
            clients.add(client);
        }
        world.edit(spec -> spec.nodes = 4);
        world.settle();
        String moved = keys.stream()
                .filter(key -> nodes.stream().noneMatch(node -> node.id.equals(ownerOf(key))))
                .findFirst()
                .orElseThrow();
        TrackingConnection client = clients.get(keys.indexOf(moved));
        assertThat(client.ask("EXEC")).containsExactly("[null]");
        connect(0).ask("SET " + moved + " 1");
        assertThat(client.take()).containsExactly(invalidation(moved));
        assertThat(client.ask("MULTI", "GET " + moved, "EXEC"))
                .map(reply -> reply.split(" ", 2)[0])
                .containsExactly("+OK", "-MOVED", "-EXECABORT");
    }

    @Test
    void aReaderOfCopiesIsToldAgainOnceTheCopiesAreGone() {
        fleet(spec -> {});
        HotKeyClients hotKeyClients = new HotKeyClients(world);
        hotKeyClients.writeChance(0);
        world.time.runFor(4 * SECOND);
        assertThat(hotKeyClients.copyReads()).isPositive();
        int owner = nodes.stream().map(node -> node.id).toList().indexOf(ownerOf(HotKeyClients.KEY));
        int holder = (owner + 1) % 3;
        TrackingConnection listener = tracking(owner, "BCAST");
        TrackingConnection tracked = tracking(holder, "");
        world.peerFirewall = (from, to) -> from.equals(nodes.get(owner)) && to.equals(nodes.get(holder));
        connect(owner).send(reply -> {}, "SET " + HotKeyClients.KEY + " new");
        world.time.runFor(10 * MILLI);
        assertThat(listener.take()).containsExactly(invalidation(HotKeyClients.KEY));
        tracked.send(reply -> {}, "GET " + HotKeyClients.KEY);
        assertThat(connect(holder).ask("GET " + HotKeyClients.KEY)).containsExactly("nil");

        world.peerFirewall = (from, to) -> false;
        world.time.runFor(SECOND);
        assertThat(listener.take()).containsExactly(invalidation(HotKeyClients.KEY));
        assertThat(tracked.take()).containsExactly("\"new\"");
    }

    @Test
    void fullTablesInvalidateTheirOldestKeysAndAClosedClientLeavesNothing() {
        fleet(spec -> {});
        // All keys have one owner, whose table fills before that of either reader's node.
        String tag = "{" + keyOf(2) + "}" + "x".repeat(8000);
        List<TrackingConnection> clients = List.of(tracking(0, ""), tracking(1, ""));
        for (int i = 0; i < 1600; i += 4) {
            String keys = IntStream.range(i, i + 4).mapToObj(n -> tag + n).collect(Collectors.joining(" "));
            clients.get(i / 800).send(reply -> {}, "EXISTS " + keys);
            world.time.runFor(5 * MILLI);
        }
        world.time.runFor(SECOND);
        assertThat(clients.get(0).take())
                .contains(invalidation(tag + 0))
                .doesNotContain(invalidation(tag + 799), FLUSH);
        assertThat(total("tracking.keys"))
                .isEqualTo(total("tracking.owned.keys"))
                .isEqualTo(1600 - total("tracking.evictions"));

        // These have all owners, so the reader's table fills first.
        for (int i = 0; i < 1600; i++) {
            clients.get(0).send(reply -> {}, "GET " + "y".repeat(8000) + i);
            world.time.runFor(MILLI);
        }
        world.time.runFor(SECOND);
        assertThat(clients.get(0).take()).contains(invalidation(tag + 799), invalidation("y".repeat(8000) + 0));
        assertThat(nodes)
                .allSatisfy(
                        node -> assertThat(node.metric("tracking.heap.bytes")).isLessThan(20 * Spec.MIB));

        TrackingConnection stays = tracking(0, "");
        tracking(0, "BCAST PREFIX a PREFIX b").ask("RESET");
        clients.forEach(client -> client.ask("QUIT"));
        world.time.runFor(SECOND);
        assertThat(total("tracking.heap.bytes")).isZero();
        stays.ask("GET k", "CLIENT TRACKING OFF");
        world.time.runFor(SECOND);
        assertThat(total("tracking.heap.bytes") + total("tracking.clients")).isZero();
    }

    @Test
    void prefixesAreLimitedAndAnOwnerWithTooManyStillReportsEveryMatch() {
        fleet(spec -> {});
        String stem = "p".repeat(900);
        assertThat(connect(0).ask("CLIENT TRACKING ON BCAST PREFIX " + stem + stem))
                .containsExactly("-ERR a tracking prefix may have 1024 bytes");
        assertThat(connect(0)
                        .ask("CLIENT TRACKING ON BCAST" + prefixes("p", 65))
                        .get(0))
                .startsWith("-ERR a connection may track 64 prefixes");
        int taken = 0;
        List<String> reply;
        do {
            reply = connect(0).ask("CLIENT TRACKING ON BCAST" + prefixes(taken++ + stem, 64));
        } while (reply.equals(List.of("+OK")));
        assertThat(reply.get(0)).startsWith("-OOM this node has no room for more tracking prefixes");

        TrackingConnection client = tracking(1, "BCAST" + prefixes(stem, 64));
        connect(2).ask("SET " + stem + "7: 1", "SET unwatched 1");
        assertThat(client.take()).containsExactly(invalidation(stem + "7:"));
    }

    @Test
    void moreChangesAtOnceThanTheQueueHoldsBecomeAFlush() {
        fleet(spec -> {});
        TrackingConnection client = tracking(0, "BCAST");
        String stem = "SET {" + keyOf(1) + "}" + "x".repeat(8000);
        connect(1).ask(IntStream.range(0, 300).mapToObj(i -> stem + i + " v").toArray(String[]::new));
        assertThat(client.take()).contains(FLUSH);
        connect(1).ask("SET k v");
        assertThat(client.take()).containsExactly(invalidation("k"));
    }

    @Test
    void aRollbackInvalidatesWhatOtherNodesTrackAndRefusesNewTracking() {
        fleet(spec -> {});
        TrackingConnection client = tracking(0, "");
        client.ask("GET " + keyOf(1));
        world.edit(spec -> spec.revision = Spec.imageOfLevel(1));
        world.await("an older node", () -> nodes.get(0).node.view().table().formatLevel() == 1);
        assertThat(client.take()).containsExactly(invalidation(keyOf(1)));
        assertThat(connect(0).ask("CLIENT TRACKING ON").get(0)).contains("needs a newer image");
    }

    private void fleet(Consumer<Spec> setUp) {
        world = new World(1, InjectedBug.NONE, (spec, time) -> setUp.accept(spec));
        faults = new Faults(world);
        world.settle();
        nodes = world.cluster.nodes();
    }

    private TrackingConnection connect(int node) {
        return new TrackingConnection(world, nodes.get(node), false);
    }

    private TrackingConnection resp3(int node) {
        TrackingConnection connection = connect(node);
        connection.ask("HELLO 3");
        return connection;
    }

    private TrackingConnection tracking(int node, String options) {
        TrackingConnection connection = resp3(node);
        assertThat(connection.ask("CLIENT TRACKING ON " + options)).containsExactly("+OK");
        return connection;
    }

    private String ownerOf(String key) {
        int partition = Slots.partitionOf(Slots.of(key.getBytes(StandardCharsets.US_ASCII)), world.fields().partitions);
        return world.table().routes().get(partition).owner();
    }

    private String keyOf(int node) {
        return IntStream.iterate(0, i -> i + 1)
                .mapToObj(i -> "k" + i)
                .filter(key -> ownerOf(key).equals(nodes.get(node).id))
                .findFirst()
                .orElseThrow();
    }

    private long total(String metric) {
        return nodes.stream().mapToLong(node -> node.metric(metric)).sum();
    }

    private static String idOf(TrackingConnection connection) {
        return connection.ask("CLIENT ID").get(0).substring(1);
    }

    private static String invalidation(String key) {
        return ">[\"invalidate\", [\"" + key + "\"]]";
    }

    private static String prefixes(String stem, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> " PREFIX " + stem + i + ":")
                .collect(Collectors.joining());
    }
}
