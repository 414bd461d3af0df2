package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.protocol.Move;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the loop does about each kind of fault, with real nodes in simulated time. */
class RecoveryTest extends ScriptedScenario {
    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void servesAgainWithinThreeSecondsOfAConfirmedDeath(int backups) {
        for (long seed = 0; seed < 6; seed++) {
            given(seed, spec -> spec.backups = backups);
            SimNode victim = world.cluster.nodes().get(0);
            faults.crash(victim);
            world.await("the confirmation", () -> {
                SimNode next = world.cluster.pods().get(0).node;
                return (next != null && next != victim)
                        || world.cluster.instances().get(0).ended();
            });
            assertThat(world.clients.timeUntilServed(world.cluster.pods().get(1).node))
                    .isLessThanOrEqualTo(3 * SECOND);
            world.settle();
            world.clients.verify(backups == 0);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3})
    void servesAgainWithinTwelveSecondsOfASilentSplit(int nodes) {
        for (long seed = 0; seed < 6; seed++) {
            given(seed, spec -> {
                spec.nodes = nodes;
                spec.backups = 1;
            });
            world.time.runFor(world.time.between(0, SECOND));
            faults.split(hosts().subList(0, 1), 2, 20 * SECOND);
            assertThat(world.clients.timeUntilServed(world.cluster.nodes().get(1)))
                    .isLessThanOrEqualTo(12 * SECOND);
            faults.end();
            settlesWithNothingLost();
        }
    }

    @Test
    void fiveMinutesWithoutAnOperatorCauseNoError() {
        given(spec -> spec.backups = 1);
        List.copyOf(world.operators).forEach(world::kill);
        world.time.runFor(300 * SECOND);
        World.OPERATOR_HOSTS.forEach(world::startOperator);
        settlesWithNothingLost();
        assertThat(world.clients.refusals() + world.clients.unknown()).isZero();
    }

    @Test
    void aNodeThatStallsReturnsAndThenDiesStillHasItsBackups() {
        for (long seed = 0; seed < 12; seed++) {
            given(seed, spec -> {
                spec.backups = 1;
                spec.network = 200_000;
            });
            fill(100);
            world.clients.pace(20 * MILLI);
            SimNode victim = world.cluster.nodes().get(0);
            faults.split(List.of(victim.process.host), 2, 3300 * MILLI);
            world.time.runFor(4800 * MILLI);
            faults.crash(victim);
            world.clients.pace(SECOND / 5);
            world.time.runFor(SECOND);
            settlesWithNothingLost();
        }
    }

    @Test
    void aReadWhoseOwnerDiesNeverSeesALaterWriteOfItsPipeline() {
        for (long seed = 0; seed < 30; seed++) {
            given(seed, spec -> spec.backups = 1);
            world.clients.stop();
            HotKeyClients hotKeyClients = new HotKeyClients(world);
            hotKeyClients.writeChance(0.5);
            world.time.runFor(SECOND / 2);
            world.onNext(FrameType.CONFIRM, (backup, owner) -> faults.crash(owner));
            world.time.runFor(6 * SECOND);
            hotKeyClients.verify();
        }
    }

    @Test
    void aSplitBetweenNodesDuringAnOperatorOutageHealsByItself() {
        given(spec -> spec.backups = 1);
        List.copyOf(world.operators).forEach(world::kill);
        world.peerFirewall = (from, to) -> true;
        world.time.runFor(8 * SECOND);
        world.peerFirewall = (from, to) -> false;

        assertThat(world.clients.timeUntilServed(world.cluster.nodes().get(0))).isLessThanOrEqualTo(6 * SECOND);
    }

    @Test
    void aSealThatWasRefusedUnseenDoesNotCountAsAHandover() {
        for (long seed = 0; seed < 6; seed++) {
            given(seed, spec -> {});
            List<SimNode> ends = new ArrayList<>();
            world.onNext(FrameType.SEAL, (source, target) -> {
                ends.addAll(List.of(source, target));
                world.peerFirewall = (from, to) -> from == source && to == target;
            });
            world.edit(spec -> spec.nodes = 4);
            world.await("a seal", () -> !ends.isEmpty());
            SimNode source = ends.get(0);
            SimNode target = ends.get(1);
            String operator = world.control.leader().process.host;
            world.time.runFor(SECOND);

            // The target takes the withdrawal, and refuses the seal; the operator hears of that from neither end.
            world.net.cut(List.of(new SimNetwork.Path(target.process.host, operator)));
            world.await(
                    "the withdrawal",
                    () -> target.node.view().table().moves().stream().anyMatch(Move::withdrawn));
            world.net.cut(List.of(new SimNetwork.Path(operator, source.process.host)));
            world.peerFirewall = (from, to) -> false;
            world.time.runFor(1500 * MILLI);
            faults.crash(target);
            world.clients.pace(20 * MILLI);
            world.time.runFor(15 * SECOND);

            faults.end();
            world.settle();
            world.clients.verify(true);
        }
    }

    @Test
    void anOperatorThatReachesNoNodeFencesNone() {
        given(spec -> spec.backups = 1);
        faults.split(hosts(), 2, 60 * SECOND);
        assertThat(awaitStalled().reason()).isEqualTo("CannotFence");
        faults.end();
        settlesWithNothingLost();
        assertThat(reasons()).doesNotContain("Fenced", "BackupsDropped");
        assertThat(world.clients.refusals()).isZero();
    }

    @Test
    void aNodeThatOnlyTheOperatorMissesIsNotFenced() {
        given(spec -> {});
        List<SimNetwork.Path> path = List.of(new SimNetwork.Path(world.control.leader().process.host, hosts().get(0)));
        world.net.cut(path);
        world.time.runFor(60 * SECOND);
        world.net.heal(path);
        settlesWithNothingLost();
        assertThat(reasons()).doesNotContain("Fenced");
        assertThat(world.clients.refusals()).isZero();
    }

    @Test
    void aStallOfTheWholeMachineFencesNoNode() {
        given(spec -> {});
        world.cluster.nodes().forEach(node -> faults.freeze(node, 21 * SECOND));
        world.operators.forEach(operator -> operator.process.freeze());
        world.time.runFor(20 * SECOND);
        world.operators.forEach(operator -> operator.process.thaw());
        faults.end();
        settlesWithNothingLost();
        assertThat(reasons()).doesNotContain("Fenced");
    }

    @Test
    void aFleetWhoseNodesAllEndAtOnceFormsAgain() {
        for (long seed = 0; seed < 4; seed++) {
            given(seed, spec -> spec.backups = 1);
            faults.crashAll();
            world.time.runFor(SECOND);
            world.settle();
            world.clients.verify(true);
            assertThat(world.overview().totals().partitionsLost()).isGreaterThanOrEqualTo(8);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aDeletedTableIsRestoredWithNothingLost(boolean withItsLeader) {
        given(spec -> spec.backups = 1);
        List<String> before = podNames();
        world.control.store.delete();
        if (withItsLeader) {
            replaceLeader();
        }
        world.await("the table", () -> reasons().contains(withItsLeader ? "TableRebuilt" : "TableRestored"));
        settlesWithNothingLost();
        assertThat(podNames()).isEqualTo(before);
        assertThat(world.clients.refusals()).isZero();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aStoredTableThatIsDamagedOrOldIsNeverUsed(boolean old) {
        given(spec -> spec.nodes = 2);
        byte[] then = world.control.store.read().orElseThrow().bytes();
        world.edit(spec -> spec.nodes = 3);
        world.settle();
        world.control.overwrite(old ? then : "not a table".getBytes(StandardCharsets.UTF_8));
        replaceLeader();
        settlesWithNothingLost();
        assertThat(reasons()).contains("TableRebuilt");
    }

    @Test
    void anOldTableThatWasReadWhileNoNodeAnsweredIsGivenUpWhenOneDoes() {
        given(spec -> spec.nodes = 2);
        byte[] then = world.control.store.read().orElseThrow().bytes();
        world.edit(spec -> spec.nodes = 3);
        world.settle();
        faults.split(hosts(), 2, 20 * SECOND);
        world.control.overwrite(then);
        replaceLeader();
        faults.end();
        settlesWithNothingLost();
        assertThat(reasons()).contains("TableRebuilt");
    }

    @Test
    void aLostTableWaitsForASilentNodeAndSaysSo() {
        given(spec -> {});
        faults.freeze(world.cluster.nodes().get(0), 40 * SECOND);
        world.control.store.delete();
        replaceLeader();
        assertThat(awaitStalled().message()).contains("cannot be rebuilt", "pod-1");
        faults.end();
        settlesWithNothingLost();
    }

    @Test
    void aStoreThatRefusesWritesStallsTheChangeAndNotTheTraffic() {
        given(spec -> {});
        world.control.failingWrites = Integer.MAX_VALUE;
        world.edit(spec -> spec.nodes = 2);
        assertThat(awaitStalled().message()).contains("the write timed out");
        world.control.failingWrites = 0;
        settlesWithNothingLost();
        assertThat(world.clients.refusals()).isZero();
    }
}
