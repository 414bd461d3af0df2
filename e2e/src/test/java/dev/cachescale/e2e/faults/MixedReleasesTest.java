package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Slots;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Fleets whose nodes have different format levels. {@link World} checks that no table is above a member's level. */
class MixedReleasesTest extends ScriptedScenario {
    private static final int NEXT = NextReleaseFeature.LEVEL;
    private static final String KEY = NextReleaseFeature.KEY;
    private static final String USE_FEATURE = "NEXT.SET " + KEY + " value";
    private static final String OK = "+OK\r\n";

    @Test
    void aNewCommandIsRefusedUntilEveryMemberHasItsLevel() {
        given(spec -> spec.revision = Spec.imageOfLevel(FormatLevel.BASE));
        assertThat(world.table().formatLevel()).isEqualTo(FormatLevel.BASE);

        changeTo(NEXT);
        world.await("a new node to serve", () -> readyNodeOf(NEXT).isPresent());
        assertThat(ask(readyNodeOf(NEXT).orElseThrow(), USE_FEATURE)).contains("the fleet still runs an older one");

        world.settle();
        world.await("the level to rise", () -> world.table().formatLevel() == NEXT && world.settled());
        assertThat(world.clients.ask(USE_FEATURE)).isEqualTo(OK);
        settlesWithNothingLost();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aRollbackBeforeANewFeatureWasUsedKeepsEveryKey(int backups) {
        givenTheNextRelease(backups);

        changeTo(FormatLevel.BASE);
        world.await(
                "an older node to serve", () -> readyNodeOf(FormatLevel.BASE).isPresent());
        assertThat(ask(readyNodeOf(NEXT).orElseThrow(), USE_FEATURE)).contains("the fleet still runs an older one");

        settlesWithNothingLost();
        assertThat(readyNodeOf(NEXT)).isEmpty();
    }

    @Test
    void aRollbackIsHeldUntilTheDataThatItCannotReadIsDeleted() {
        givenTheNextRelease(1);
        assertThat(world.clients.ask(USE_FEATURE)).isEqualTo(OK);
        List<Member> members = world.table().members();

        changeTo(FormatLevel.CURRENT);
        assertHeld(members);
        replaceLeader();
        world.time.runFor(20 * SECOND);
        assertHeld(members);
        long writes = world.control.store.writes() + world.cluster.writes;
        world.time.runFor(20 * SECOND);
        assertThat(world.control.store.writes() + world.cluster.writes).isEqualTo(writes);

        world.clients.ask("DEL " + KEY);
        settlesWithNothingLost();
        assertThat(readyNodeOf(NEXT)).isEmpty();
    }

    @Test
    void aWriteThatRacesWithAnOlderNodeJoiningHoldsTheRollback() {
        givenTheNextRelease(0);
        List<Member> members = world.table().members();
        int partition = Slots.partitionOf(Slots.of(KEY.getBytes(US_ASCII)), world.fields().partitions);
        SimNode owner = world.cluster.at(world.table()
                .member(world.table().routes().get(partition).owner())
                .orElseThrow()
                .endpoint());
        List<SimNetwork.Path> toOwner = World.OPERATOR_HOSTS.stream()
                .map(host -> new SimNetwork.Path(host, owner.process.host))
                .toList();

        world.net.cut(toOwner);
        changeTo(FormatLevel.CURRENT);
        world.await("the level to be lowered", () -> world.table().formatLevel() == FormatLevel.CURRENT);
        world.time.runFor(2 * SECOND);
        assertThat(ask(owner, USE_FEATURE))
                .as("the owner has not heard of the older node")
                .isEqualTo(OK);
        world.net.heal(toOwner);

        assertHeld(members);
        changeTo(NEXT);
        settlesWithNothingLost();
        assertThat(world.table().members()).isEqualTo(members);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void eitherTheWriteOrTheOlderNodeWinsWhileOperatorsAndTheNetworkFail(int seed) {
        given(seed, spec -> spec.revision = Spec.imageOfLevel(NEXT));
        List<Member> members = world.table().members();
        faults.degradeNetwork(SimNetwork.Quality.FLAKY);
        changeTo(FormatLevel.CURRENT);
        world.await("an older node to start", () -> world.cluster.nodes().size() > members.size());
        world.time.after(world.time.between(0, SECOND), faults::harmOperator);
        world.time.runFor(world.time.between(0, 2 * SECOND));

        String reply = ask(readyNodeOf(NEXT).orElseThrow(), USE_FEATURE);

        faults.end();
        if (reply.equals(OK)) {
            world.await(
                    "the hold",
                    () -> world.status()
                                    .filter(it -> it.stalled().reason().equals("ImageTooOld"))
                                    .isPresent()
                            && world.table().formatLevel() == NEXT);
            assertHeld(members);
        } else {
            assertThat(reply).contains("the fleet still runs an older one");
            settlesWithNothingLost();
        }
    }

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("seeds", 10));
    }

    @Test
    void anOlderNodeThatRestartsAfterANewFeatureWasUsedIsReplaced() {
        given(spec -> spec.backups = 1);
        world.cluster.restarts = true;
        changeTo(NEXT);
        world.await("one older node to be left", () -> podsBelow(NEXT).size() == 1);
        SimCluster.Pod last = podsBelow(NEXT).get(0);
        last.node.kill();
        world.await("its container to end", () -> last.node == null);
        last.startAt = Long.MAX_VALUE;
        world.await("the level to rise", () -> world.table().formatLevel() == NEXT);
        world.time.runFor(SECOND);
        assertThat(world.clients.ask(USE_FEATURE)).isEqualTo(OK);

        last.startAt = 0;

        settlesWithNothingLost();
        assertThat(podsBelow(NEXT)).isEmpty();
    }

    @Test
    void aFleetInItsOverdraftIsNotRolledBackToNodesWithoutOneUntilWritesHavePaidItBack() {
        given(spec -> {
            spec.partitions = 256;
            spec.memory = 2 * Spec.MIB;
        });
        world.clients.stop();
        FillerData filler = new FillerData(world, 2 << 10);
        filler.write(13 * world.fields().capacityBytes() / 10);
        world.edit(spec -> {
            spec.memory -= spec.memory / 150;
            spec.shrinkEvicts = true;
        });
        world.settle();
        filler.countLost();

        world.edit(spec -> spec.shrinkEvicts = false);
        changeTo(FormatLevel.BASE);
        assertThat(awaitStalled().message()).contains("the fleet holds more than its capacity", "spec.shrink");
        assertThat(filler.countLost()).isZero();

        filler.write(world.fields().capacityBytes() / 2);
        world.settle();
        assertThat(readyNodeOf(FormatLevel.CURRENT)).isEmpty();
    }

    @Test
    void aRecordOfAnUnknownKindFailsItsMoveWithThatReason() {
        world = new World(1, InjectedBug.UNKNOWN_RECORDS, (spec, time) -> spec.nodes = 1);
        world.settle();
        fill(50);

        world.edit(spec -> spec.nodes = 2);

        assertThat(awaitStalled().message())
                .contains("kind 15", "peer protocol 1")
                .doesNotContain("memory");
        assertThat(world.clients.ask("DBSIZE")).isEqualTo(":50\r\n");
    }

    private void givenTheNextRelease(int backups) {
        given(spec -> {
            spec.backups = backups;
            spec.revision = Spec.imageOfLevel(NEXT);
        });
    }

    private void changeTo(int level) {
        world.edit(spec -> spec.revision = Spec.imageOfLevel(level));
    }

    private void assertHeld(List<Member> members) {
        assertThat(awaitStalled().reason()).isEqualTo("ImageTooOld");
        assertThat(status().stalled().message()).contains("holds data of level " + NEXT, "spec.image");
        world.time.runFor(2 * SECOND);
        assertThat(world.table().members()).isEqualTo(members);
        assertThat(world.clients.ask("GET " + KEY)).contains("value");
        assertThat(world.clients.ask(USE_FEATURE)).isEqualTo(OK);
    }

    private Optional<SimNode> readyNodeOf(int level) {
        return world.cluster.nodes().stream()
                .filter(it -> it.node.ready() && it.node.identity().formatLevel() == level)
                .findFirst();
    }

    private List<SimCluster.Pod> podsBelow(int level) {
        return world.cluster.pods().stream()
                .filter(pod -> Spec.formatLevel(pod.pool) < level)
                .toList();
    }

    private String ask(SimNode node, String command) {
        return new BulkClient(world, node).call((Object[]) command.split(" ")) + "\r\n";
    }
}
