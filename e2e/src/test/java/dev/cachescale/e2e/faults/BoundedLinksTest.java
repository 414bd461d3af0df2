package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Spec.MIB;
import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.e2e.faults.BulkClient.Value;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Slots;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is too large fails alone, and who is slow waits alone. Every test also checks the buffers and the links. */
class BoundedLinksTest extends ScriptedScenario {
    private static final Value HUGE = new Value(1, 40_000_000);
    private static final Value MEGABYTE = new Value(2, 1_000_000);

    /** Each record of a big collection has its key, so this turns one megabyte of fields into forty of records. */
    private static final String LONG_KEY = "{tag}" + "k".repeat(16_000);

    /** A request that waits for nobody takes a few trips between hosts at most. */
    private static final long PROMPT = 150 * MILLI;

    @AfterEach
    void everyLinkDrains() {
        SimNode.awaitLinksDrained(world);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aValueTooLargeForANodeOnItsWayFailsOnlyThatRequest(boolean released) {
        givenSmallAndLarge(0, released);
        String far = keyOn(large(), 0);
        String near = keyOn(small(), 0);
        assertThat(through(large()).call("SET", far, HUGE)).isEqualTo("+OK");

        BulkClient viaSmall = through(small());
        assertThat(viaSmall.call("GET", far)).startsWith("-OOM this node has no room for so large a reply");
        assertThat(viaSmall.call("STRLEN", far)).isEqualTo(":" + HUGE.length());

        BulkClient viaLarge = through(large());
        assertThat(viaLarge.call("SET", near, HUGE)).startsWith("-OOM the key's owner has no room for a request");
        assertThat(viaLarge.call("RENAME", far, near)).startsWith("-OOM the key's owner has no room for a request");
        assertThat(viaLarge.call("EXISTS", near)).isEqualTo(":0");
        assertThat(viaLarge.call("GET", far)).isEqualTo(HUGE.name());
    }

    @Test
    void aWriteWhoseReplyCannotCrossChangesNothing() {
        givenSmallAndLarge(0, false);
        String key = keyOn(large(), 0);
        through(large()).call("SET", key, HUGE);
        BulkClient client = through(small());

        assertThat(client.call("GETDEL", key)).startsWith("-OOM");
        assertThat(client.call("SET", key, "new", "GET")).startsWith("-OOM");
        assertThat(client.call("RENAME", key, keyOn(large(), 1))).startsWith("-OOM");
        assertThat(client.call("STRLEN", key)).isEqualTo(":" + HUGE.length());
    }

    @Test
    void aReplyIsHeldOnceSoMostOfTheBuffersCanCarryIt() {
        givenSmallAndLarge(0, false);
        String key = keyOn(large(), 0);
        Value value = new Value(3, 28_000_000);
        through(large()).call("SET", key, value);

        assertThat(through(small()).call("GET", key)).isEqualTo(value.name());
        assertThat(through(small()).call("RENAME", key, keyOn(large(), 1)))
                .contains("too large for this node to carry");
    }

    @Test
    void aValueLargerThanASmallNodesBuffersSurvivesAnUpdate() {
        givenSmallAndLarge(0, false);
        String key = keyOn(large(), 0);
        through(large()).call("SET", key, HUGE);

        world.edit(spec -> spec.revision = "second");
        world.settle();
        assertThat(through(large()).call("GET", key)).isEqualTo(HUGE.name());
    }

    @Test
    void aRenameThatCouldNotBeUndoneIsNotBegun() {
        givenSmallAndLarge(1, false);
        String key = keyOn(small(), 0);
        Value value = new Value(3, 14_000_000);
        assertThat(through(large()).call("SET", key, value)).isEqualTo("+OK");

        assertThat(through(small()).call("RENAME", key, keyOn(large(), 0)))
                .contains("too large for this node to carry");
        assertThat(through(large()).call("GET", key)).isEqualTo(value.name());
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aChangeTooLargeForASmallBackupIsRefusedOrGetsTheBackupBuiltAgain(boolean released) {
        givenSmallAndLarge(1, released);
        String key = keyOn(large(), 0);
        String copy = LONG_KEY.replace("tag", key);
        List<Backup> backups = route(key).backups();
        BulkClient client = through(large());
        client.call(sadd(key));

        assertThat(client.call("COPY", key, copy)).startsWith(released ? ":1" : "-OOM the value is too large to send");
        world.settle();
        assertThat(route(key).backups().equals(backups)).isEqualTo(!released);
        faults.crash(client.node);
        world.await("the failover", () -> !route(key).owner().equals(client.node.id));
        assertThat(through(small()).call("SCARD", copy)).isEqualTo(released ? ":20000" : ":0");
        through(small()).call("DEL", copy);
    }

    @Test
    void aCollectionLargerThanTheBuffersIsRenamedAtItsBackupToo() {
        givenFleet(spec -> spec.backups = 1);
        BulkClient client = through(ownerOf("{tag}"));
        assertThat(client.call(sadd("{tag}old"))).isEqualTo(":20000");
        List<Backup> backups = route("{tag}").backups();

        assertThat(client.call("COPY", "{tag}old", LONG_KEY)).contains("too large to send to the partition's backup");
        assertThat(client.call("RENAME", "{tag}old", LONG_KEY)).isEqualTo("+OK");
        assertThat(route("{tag}").backups()).isEqualTo(backups);

        faults.crash(client.node);
        world.await("the failover", () -> !route("{tag}").owner().equals(client.node.id));
        BulkClient survivor = through(ownerOf("{tag}"));
        assertThat(survivor.call("SCARD", LONG_KEY)).isEqualTo(":20000");
        assertThat(survivor.call("EXISTS", "{tag}old")).isEqualTo(":0");
        survivor.call("DEL", LONG_KEY);
    }

    @Test
    void aRenameThatAReleasedBackupCouldNotTakeIsRefused() {
        givenFleet(true, spec -> spec.backups = 1);
        BulkClient client = through(ownerOf("{tag}"));
        client.call(sadd("{tag}old"));

        assertThat(client.call("RENAME", "{tag}old", LONG_KEY)).contains("too large to send to the partition's backup");
        assertThat(client.call("RENAME", "{tag}old", "{tag}new")).isEqualTo("+OK");
        assertThat(client.call("SCARD", "{tag}new")).isEqualTo(":20000");
    }

    @Test
    void aCommandThatChangesMoreThanTheBuffersHoldGetsItsBackupBuiltAgain() {
        givenFleet(spec -> spec.backups = 1);
        BulkClient client = through(ownerOf(LONG_KEY));

        assertThat(client.call(sadd(LONG_KEY))).isEqualTo(":20000");
        world.settle();
        faults.crash(client.node);
        world.await("the failover", () -> !route(LONG_KEY).owner().equals(client.node.id));
        BulkClient survivor = through(ownerOf(LONG_KEY));
        assertThat(survivor.call("SCARD", LONG_KEY)).isEqualTo(":20000");
        survivor.call("DEL", LONG_KEY);
    }

    @Test
    void aStoppedForwarderDelaysOnlyItsOwnClients() {
        givenFleet(spec -> {});
        SimNode owner = ownerOf("{tag}");
        List<SimNode> others = nodesBut(owner);
        through(owner).call("SET", "{tag}large", MEGABYTE);
        through(others.get(0)).call("GET", "{tag}other");
        List<String> replies = new ArrayList<>();
        world.onNext(FrameType.CALL, (from, to) -> faults.freeze(from, 3 * SECOND));
        for (int i = 0; i < 30; i++) {
            through(others.get(0)).send(replies::add, "GET", "{tag}large");
        }
        world.time.runFor(500 * MILLI);

        assertThat(timeOf(through(owner), "GET", "{tag}other")).isLessThan(PROMPT);
        assertThat(timeOf(through(others.get(1)), "SET", "{tag}other", "v")).isLessThan(2 * PROMPT);
        assertThat(owner.node.buffers().used()).isLessThan(8 * MIB);
        world.await("every reply", () -> replies.size() == 30);
        assertThat(replies).containsOnly(MEGABYTE.name());
    }

    @Test
    void thousandsOfCallsOfAStoppedForwarderDoNotHoldBackCommandsOnSeveralKeys() {
        givenFleet(spec -> spec.nodes = 2);
        SimNode owner = ownerOf("{tag}");
        SimNode forwarder = nodesBut(owner).get(0);
        through(owner).call("SET", "{tag}large", new Value(3, 5_000_000));
        through(forwarder).call("GET", "{tag}other");
        List<String> replies = new ArrayList<>();
        world.onNext(FrameType.CALL, (from, to) -> faults.freeze(from, 2 * SECOND));
        through(forwarder).send(reply -> {}, "GET", "{tag}large");
        for (int i = 0; i < 8500; i++) {
            through(forwarder).send(replies::add, "EXISTS", "{tag}large");
        }
        world.time.runFor(500 * MILLI);

        assertThat(timeOf(through(owner), "EXISTS", keyOn(owner, 0), keyOn(owner, 1)))
                .isLessThan(PROMPT);
        world.await("every reply", () -> replies.size() == 8500);
        assertThat(replies).containsOnly(":1");
    }

    @Test
    void aReadWhoseAnswerWasDroppedIsNotMadeAgainAfterALaterWrite() {
        givenFleet(spec -> spec.nodes = 2);
        SimNode owner = ownerOf("{tag}");
        Value value = new Value(3, 3_000_000);
        through(owner).call("SET", "{tag}large", value);
        BulkClient slow = through(nodesBut(owner).get(0));
        slow.readReplies(false);
        List<String> replies = new ArrayList<>();
        for (int i = 0; i < 15; i++) {
            slow.send(replies::add, "GET", "{tag}large");
        }
        slow.send(replies::add, "DEL", "{tag}large");
        world.time.runFor(900 * MILLI);
        slow.readReplies(true);

        world.await("every reply", () -> replies.size() == 16);
        assertThat(replies.subList(0, 15)).allMatch(reply -> reply.equals(value.name()) || reply.startsWith("-OOM"));
        assertThat(replies).startsWith(value.name()).endsWith(":1");
    }

    @Test
    void aClientThatDoesNotReadLeavesRoomForOthersAndGetsItsRepliesInOrderLater() {
        givenFleet(spec -> {});
        SimNode owner = ownerOf("{tag}");
        SimNode forwarder = nodesBut(owner).get(0);
        Value value = new Value(3, 3_000_000);
        through(owner).call("SET", "{tag}large", value);
        through(owner).call("SET", "{tag}small", "old");
        BulkClient slow = through(forwarder);
        slow.readReplies(false);
        List<String> replies = new ArrayList<>();
        for (int i = 0; i < 15; i++) {
            slow.send(replies::add, "GET", "{tag}large");
        }
        slow.send(replies::add, "GET", "{tag}small");
        world.time.runFor(900 * MILLI);

        assertThat(forwarder.node.buffers().used()).isLessThan(17 * MIB);
        assertThat(through(forwarder).call("SET", "{tag}small", "new")).isEqualTo("+OK");
        slow.readReplies(true);
        world.await("every reply", () -> replies.size() == 16);
        assertThat(replies.subList(0, 15)).containsOnly(value.name());
        assertThat(replies.get(15))
                .as("a read behind reads that were made again")
                .isEqualTo("new");
    }

    @Test
    void aStoppedBackupDelaysOnlyItsPartitionsAndTakesFewBuffers() {
        givenFleet(spec -> spec.backups = 1);
        SimNode owner = ownerOf("{tag}");
        String backup = route("{tag}").backups().get(0).node();
        String elsewhere = keys(route ->
                        route.owner().equals(owner.id) && route.backupOn(backup).isEmpty())
                .get(0);
        through(owner).call("SET", "{tag}large", MEGABYTE);
        through(owner).call("SET", elsewhere, MEGABYTE);
        faults.freeze(node(it -> it.id.equals(backup)), 2 * SECOND);
        List<String> replies = new ArrayList<>();
        through(owner).send(reply -> {}, "SET", "{tag}other", "v");
        for (int i = 0; i < 60; i++) {
            through(owner).send(replies::add, "GET", "{tag}large");
        }
        world.time.runFor(200 * MILLI);

        assertThat(owner.node.buffers().used()).isLessThan(8 * MIB);
        assertThat(through(owner).call("GET", elsewhere)).isEqualTo(MEGABYTE.name());
        assertThat(replies).isEmpty();
        world.await("every reply", () -> replies.size() == 60);
        assertThat(replies).containsOnly(MEGABYTE.name());
    }

    @Test
    void aStoppedMoveTargetDoesNotHoldUpTheSourcesClients() {
        givenFleet(spec -> spec.nodes = 1);
        SimNode source = world.cluster.nodes().get(0);
        BulkClient client = through(source);
        List<String> keys = keys(route -> true);
        keys.forEach(key -> client.call("SET", key, new Value(3, 500_000)));
        List<SimNode> stopped = new ArrayList<>();
        world.onNext(FrameType.SLICE, (from, to) -> {
            faults.freeze(to, 3 * SECOND);
            stopped.add(to);
        });
        world.edit(spec -> spec.nodes = 2);
        world.await("the first slice", () -> !stopped.isEmpty());

        for (int round = 0; round < 8; round++) {
            for (String key : keys) {
                assertThat(timeOf(client, "SET", key, MEGABYTE)).isLessThan(3 * PROMPT);
            }
        }
        world.settle();
        assertThat(keys).allMatch(key -> client.call("GET", key).equals(MEGABYTE.name()));
    }

    private void givenSmallAndLarge(int backups, boolean released) {
        givenFleet(released, spec -> {
            spec.nodes = 1;
            spec.largeNodes = 1;
            spec.largeTimes = 8;
            spec.backups = backups;
        });
    }

    private void givenFleet(Consumer<Spec> setUp) {
        givenFleet(false, setUp);
    }

    /** A settled fleet without clients, whose nodes have 32 MiB unless the test says otherwise. */
    private void givenFleet(boolean released, Consumer<Spec> setUp) {
        world = new World(1, InjectedBug.NONE, (spec, time) -> {
            spec.partitions = 16;
            spec.memory = 32 * MIB;
            spec.window = Duration.ofHours(1);
            setUp.accept(spec);
        });
        faults = new Faults(world);
        world.time.every(10 * MILLI, () -> world.cluster.nodes().forEach(node -> node.saysNoHello = released));
        world.settle();
        LinkScenario.watchBuffers(world);
    }

    private long timeOf(BulkClient client, Object... words) {
        long start = world.time.now();
        assertThat(client.call(words)).doesNotStartWith("-").isNotEqualTo(Client.CLOSED);
        return world.time.now() - start;
    }

    private static Object[] sadd(String key) {
        Stream<String> members = IntStream.range(0, 20_000).mapToObj(i -> "m".repeat(45) + i);
        return Stream.concat(Stream.of("SADD", key), members).toArray();
    }

    private BulkClient through(SimNode node) {
        return new BulkClient(world, node);
    }

    private SimNode small() {
        return node(it -> it.node.identity().memory() == 32 * MIB);
    }

    private SimNode large() {
        return nodesBut(small()).get(0);
    }

    private SimNode ownerOf(String key) {
        return node(it -> it.id.equals(route(key).owner()));
    }

    private SimNode node(Predicate<SimNode> which) {
        return world.cluster.nodes().stream().filter(which).findFirst().orElseThrow();
    }

    private List<SimNode> nodesBut(SimNode excluded) {
        return world.cluster.nodes().stream().filter(node -> node != excluded).toList();
    }

    private String keyOn(SimNode owner, int index) {
        return keys(route -> route.owner().equals(owner.id)).get(index);
    }

    /** One key in each such partition. */
    private List<String> keys(Predicate<Route> which) {
        Map<Integer, String> byPartition = new TreeMap<>();
        IntStream.range(0, 200).forEach(i -> byPartition.putIfAbsent(partitionOf("k" + i), "k" + i));
        return byPartition.values().stream()
                .filter(key -> which.test(route(key)))
                .toList();
    }

    private Route route(String key) {
        return world.table().routes().get(partitionOf(key));
    }

    private int partitionOf(String key) {
        return Slots.partitionOf(
                Slots.of(key.getBytes(StandardCharsets.US_ASCII)), world.spec().partitions());
    }
}
