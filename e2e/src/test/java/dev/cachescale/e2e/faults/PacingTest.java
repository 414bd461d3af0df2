package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.Slots;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Copies on slow networks, with real nodes in simulated time: what they leave to clients, and what counts as stalled. */
class PacingTest extends ScriptedScenario {
    private static final long NETWORK = 500_000;

    @ParameterizedTest
    @ValueSource(strings = {"nodes", "backups"})
    void streamsThatWaitTheirTurnAreNotStalled(String raised) {
        given(spec -> {
            spec.nodes = raised.equals("nodes") ? 1 : 2;
            spec.partitions = 16;
        });
        fill(240);
        world.clients.stop();
        world.edit(spec -> {
            spec.network = 20_000;
            spec.nodes = 2;
            spec.backups = raised.equals("backups") ? 1 : 0;
        });
        assertThat(timeToSettleWithoutAStall()).isGreaterThan(50 * SECOND);
        assertThat(world.clients.ask("KEYS ballast-0")).contains("ballast-0");
    }

    @Test
    void thePauseAfterALargeValueIsNotAStall() {
        given(spec -> {
            spec.nodes = 1;
            spec.partitions = 4;
        });
        world.clients.stop();
        for (String key : List.of("a", "b", "c", "d")) {
            world.clients.ask("SETRANGE " + key + " 200000 x");
        }
        world.edit(spec -> {
            spec.network = 5000;
            spec.nodes = 2;
        });
        assertThat(timeToSettleWithoutAStall()).isGreaterThan(40 * SECOND);
    }

    @Test
    void aStuckMoveIsReportedWhileItsSourceCopiesToAnotherNode() {
        given(spec -> {
            spec.nodes = 1;
            spec.partitions = 16;
        });
        fill(240);
        world.clients.stop();
        world.peerFirewall = (from, to) -> to.process.name.startsWith("pod-3");
        world.edit(spec -> {
            spec.network = 10_000;
            spec.nodes = 3;
        });
        assertThat(awaitStalled().message()).contains("to pod-3 made no progress");
        assertThat(world.table().moves())
                .anyMatch(move -> !move.withdrawn() && move.target().equals(node("pod-2").id));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void clientsOfANewNodeKeepNineTenthsOfItsNetwork(int shards) {
        givenAnEnforcedNetwork(3, shards);
        world.edit(spec -> spec.nodes = 4);
        clientsKeepNineTenthsBesideACopyAtItsFloor(awaitCopyingOn("pod-4"));
    }

    @Test
    void backupsThatANodeSendsAndReceivesShareOneFloor() {
        givenAnEnforcedNetwork(3, 2);
        world.edit(spec -> spec.backups = 1);
        clientsKeepNineTenthsBesideACopyAtItsFloor(awaitCopyingOn("pod-1"));
    }

    @Test
    void aDeletedPodIsEmptiedAtOnceAndNoClientWaitsForThat() {
        givenAnEnforcedNetwork(2, 1);
        Echoes atTarget = new Echoes(node("pod-2"));
        Echoes atSource = new Echoes(node("pod-1"));
        world.cluster.stop("pod-1");
        String source = node("pod-1").id;
        assertThat(world.time.runUntil(
                        () -> world.table().routes().stream()
                                .noneMatch(route -> route.owner().equals(source)),
                        10 * SECOND))
                .isTrue();
        world.time.runFor(SECOND);
        assertThat(atTarget.longestSilence()).isLessThan(200 * MILLI);
        assertThat(atSource.longestSilence()).isLessThan(200 * MILLI);
    }

    @Test
    void aSourceWithManyTargetsSendsLargeValuesOneAtATimeOnceHalfItsBuffersAreInUse() {
        given(spec -> {
            spec.nodes = 7;
            spec.partitions = 64;
            spec.memory = 32 * Spec.MIB;
        });
        world.clients.stop();
        SimNode source = node("pod-1");
        IntStream.range(0, 1000)
                .mapToObj(i -> "large-" + i)
                .filter(key ->
                        world.table().routes().get(partitionOf(key)).owner().equals(source.id))
                .collect(Collectors.toMap(this::partitionOf, key -> key, (first, next) -> first, TreeMap::new))
                .values()
                .stream()
                .limit(4)
                .forEach(key -> world.clients.ask("SETRANGE " + key + " 7000000 x"));
        BufferBudget buffers = source.node.buffers();
        long[] most = {0};
        world.time.every(MILLI, () -> most[0] = Math.max(most[0], buffers.used()));
        world.cluster.stop("pod-1");
        world.await("the pod to end", () -> source.process.dead());
        assertThat(most[0]).isBetween(7_000_000L, buffers.limit() * 3 / 4);
    }

    private int partitionOf(String key) {
        return Slots.partitionOf(
                Slots.of(key.getBytes(StandardCharsets.US_ASCII)), world.spec().partitions());
    }

    private void givenAnEnforcedNetwork(int nodes, int shards) {
        given(spec -> {
            spec.nodes = nodes;
            spec.shards = shards;
            spec.partitions = 32;
            spec.memory = 16 * Spec.MIB;
        });
        world.clients.stop();
        fill(1200);
        world.edit(spec -> {
            spec.network = NETWORK;
            spec.enforceNetwork = true;
        });
        world.settle();
    }

    private void clientsKeepNineTenthsBesideACopyAtItsFloor(SimNode node) {
        Echoes echoes = new Echoes(node);
        world.time.runFor(3 * SECOND);
        long echoed = echoes.bytes;
        long copied = copiedBytes(node);
        long start = node.nanos();
        world.time.runFor(20 * SECOND);
        // By the node's own clock, which drifts.
        double allowance = (double) NETWORK * (node.nanos() - start) / SECOND;
        assertThat((echoes.bytes - echoed) / allowance).isBetween(0.9, 0.93);
        assertThat((copiedBytes(node) - copied) / allowance).isBetween(0.075, 0.09);
        assertThat(echoes.longestSilence()).isLessThan(400 * MILLI);
    }

    private long timeToSettleWithoutAStall() {
        long start = world.time.now();
        world.await("the fleet to settle", () -> {
            assertThat(reasons()).doesNotContain("MoveStalled", "BackupStalled");
            assertThat(status().stalled().holds()).isFalse();
            return world.settled();
        });
        return world.time.now() - start;
    }

    private SimNode awaitCopyingOn(String pod) {
        long before = runs(pod) ? copiedBytes(node(pod)) : 0;
        world.await("a copy", () -> runs(pod) && copiedBytes(node(pod)) > before);
        return node(pod);
    }

    private static long copiedBytes(SimNode node) {
        return node.node.total(counters -> counters.moveBytes);
    }

    private boolean runs(String pod) {
        return world.cluster.pods().stream().anyMatch(it -> it.name.equals(pod) && it.node != null);
    }

    private SimNode node(String pod) {
        return world.cluster.pods().stream()
                .filter(it -> it.name.equals(pod))
                .findFirst()
                .orElseThrow()
                .node;
    }

    /** Clients that use all of one node's network that they can get, with requests that need no other node. */
    private final class Echoes {
        private static final String REQUEST = "ECHO " + "x".repeat(1000);

        long bytes;
        private long answeredAt = world.time.now();
        private long longestSilence;

        Echoes(SimNode node) {
            for (int i = 0; i < 4; i++) {
                repeat(new Client(world, node, false));
            }
        }

        long longestSilence() {
            return Math.max(longestSilence, world.time.now() - answeredAt);
        }

        private void repeat(Client client) {
            client.send(REQUEST, reply -> {
                if (reply.startsWith("$")) {
                    bytes += REQUEST.length() + 2 + reply.length();
                    longestSilence = longestSilence();
                    answeredAt = world.time.now();
                    world.time.after(MILLI, () -> repeat(client));
                }
            });
        }
    }
}
