package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.Schedule;
import dev.cachescale.protocol.Member;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the loop does for each kind of change, with real nodes in simulated time. */
class PlannedChangesTest extends ScriptedScenario {
    @Test
    void aSettledFleetWritesNothingAndKeepsItsStatus() {
        given(spec -> spec.backups = 1);
        world.clients.stop();
        world.time.runFor(30 * SECOND);
        FleetStatus before = status();
        long writes = world.control.store.writes() + world.cluster.writes;
        world.time.runFor(120 * SECOND);
        assertThat(world.control.store.writes() + world.cluster.writes).isEqualTo(writes);
        assertThat(status()).isEqualTo(before);
        assertThat(before.reconciling().holds()).isFalse();
    }

    @Test
    void scalingOutAndInRefusesNoRequest() {
        given(spec -> spec.nodes = 2);
        world.edit(spec -> spec.nodes = 4);
        world.time.runFor(SECOND / 10);
        assertThat(status().ready().holds()).isFalse();
        assertThat(status().reconciling().reason()).isEqualTo("ScalingOut");
        world.settle();
        assertThat(world.overview().nodes()).allMatch(node -> node.partitions() > 0);
        world.edit(spec -> spec.nodes = 2);
        settlesWithNothingLost();
        assertThat(world.clients.refusals()).isZero();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void anUpdateReplacesOneNodeAtATimeNewBeforeOld(int backups) {
        given(spec -> spec.backups = backups);
        world.alwaysBackedUp = backups > 0;
        world.edit(spec -> spec.revision = "second");
        world.await("the update", () -> {
            assertThat(world.cluster.nodes().stream().filter(it -> it.node.ready()))
                    .hasSizeGreaterThanOrEqualTo(3);
            return world.settled();
        });
        assertThat(world.cluster.mostPods).isEqualTo(4);
        assertThat(podNames()).containsExactly("pod-4", "pod-5", "pod-6");
        settlesWithNothingLost();
    }

    @ParameterizedTest
    @CsvSource({"unschedulable, no host has room", "crashing, exit code 1", "forbidden, exceeded quota"})
    void aNodeThatCannotStartStallsTheUpdateUntilItIsReverted(String revision, String cause) {
        given(spec -> {});
        List<String> before = podNames();
        world.edit(spec -> spec.revision = revision);
        assertThat(awaitStalled().message()).contains(cause);
        world.time.runUntil(() -> !status().stalled().holds(), 60 * SECOND);
        assertThat(status().stalled().holds()).isTrue();
        assertThat(status().readyNodes()).isEqualTo(3);
        assertThat(reasons()).filteredOn("NodeStarted"::equals).hasSizeLessThan(12);
        world.edit(spec -> spec.revision = "first");
        settlesWithNothingLost();
        assertThat(podNames()).isEqualTo(before);
    }

    @Test
    void aNewLeaderReplacesNoNodeAndKeepsTheFleetReady() {
        given(spec -> {});
        List<String> before = podNames();
        replaceLeader();
        world.await("a new leader", () -> world.status().isPresent());
        assertThat(status().ready().holds()).isTrue();
        settlesWithNothingLost();
        assertThat(podNames()).isEqualTo(before);
    }

    @Test
    void aFleetOfOneSurvivesADrainAndADeletedPod() {
        given(spec -> spec.nodes = 1);
        assertThat(world.cluster.evictionAllowed).isFalse();
        world.cluster.cordoned.addAll(hosts());
        world.settle();
        faults.deletePod();
        settlesWithNothingLost();
        assertThat(podNames()).containsExactly("pod-3");
    }

    @Test
    void revertingTheSizeWithdrawsTheOpenMoves() {
        given(spec -> {});
        world.peerFirewall = (from, to) -> to.process.name.startsWith("pod-4");
        world.edit(spec -> spec.nodes = 4);
        world.await("an open move", () -> !world.table().moves().isEmpty());
        world.edit(spec -> spec.nodes = 3);
        settlesWithNothingLost();
        assertThat(reasons()).contains("MovesWithdrawn");
        assertThat(podNames()).containsExactly("pod-1", "pod-2", "pod-3");
    }

    @ParameterizedTest
    @ValueSource(strings = {"OPEN", "OPENED", "SLICE", "SLICE_ACK", "SEAL", "ACCEPTED"})
    void aSuccessorFinishesAMoveFromAnyStep(FrameType step) {
        given(spec -> {});
        SimOperator first = world.control.leader();
        world.onNext(step, (from, to) -> replaceLeader());
        world.edit(spec -> spec.nodes = 2);
        settlesWithNothingLost();
        assertThat(first.process.dead()).isTrue();
    }

    @Test
    void aMoveWithoutProgressIsWithdrawnWithTheNodesError() {
        given(spec -> spec.nodes = 2);
        world.peerFirewall = (from, to) -> to.process.name.startsWith("pod-3");
        world.edit(spec -> spec.nodes = 3);
        assertThat(awaitStalled().message()).contains("made no progress", "cannot reach the target's peer port");
        world.peerFirewall = (from, to) -> false;
        settlesWithNothingLost();
    }

    @Test
    void whatWouldNotFitIsHeldAndEvictsNothing() {
        given(spec -> {
            spec.nodes = 2;
            spec.partitions = 64;
            spec.memory = 2 * Spec.MIB;
        });
        assertThat(world.cluster.evictionAllowed).isTrue();
        fill(200);
        world.edit(spec -> spec.nodes = 1);
        assertThat(awaitStalled().message()).contains("cannot shrink to 1 node");
        world.await("evictions to be refused", () -> !world.cluster.evictionAllowed);
        world.edit(spec -> {
            spec.nodes = 2;
            spec.backups = 1;
        });
        world.time.runFor(SECOND);
        assertThat(awaitStalled().message()).contains("cannot turn backups on");
        world.edit(spec -> spec.nodes = 4);
        settlesWithNothingLost();
        assertThat(world.table().routes()).allMatch(route -> route.backups().size() == 1);
        assertThat(world.clients.ask("KEYS ballast-*")).startsWith("*200\r\n");
    }

    @Test
    void backupsGoOnAndOffLive() {
        given(spec -> {});
        faults.toggleBackups();
        world.settle();
        assertThat(world.table().routes()).allMatch(route -> route.backups().size() == 1);
        faults.toggleBackups();
        settlesWithNothingLost();
        assertThat(world.table().routes()).allMatch(route -> route.backups().isEmpty());
    }

    @Test
    void sitesStayEvenThroughAnUpdateAndANewSite() {
        given(spec -> {
            spec.nodes = 4;
            spec.sites = List.of("site-0", "site-1");
        });
        world.edit(spec -> spec.revision = "second");
        world.settle();
        assertThat(world.table().members().stream().map(Member::site))
                .containsExactlyInAnyOrder("site-0", "site-0", "site-1", "site-1");
        assertThat(podNames()).containsExactly("pod-5", "pod-6", "pod-7", "pod-8");
        world.edit(spec -> spec.sites = List.of("site-0", "site-1", "site-2"));
        settlesWithNothingLost();
        assertThat(world.table().members().stream().map(Member::site)).contains("site-0", "site-1", "site-2");
    }

    @Test
    void aPoolCanBeAddedAndRemoved() {
        given(spec -> spec.nodes = 2);
        world.edit(spec -> spec.largeNodes = 1);
        world.settle();
        assertThat(world.overview().nodes()).anyMatch(node -> node.pool().equals("large") && node.partitions() > 0);
        world.edit(spec -> spec.largeNodes = 0);
        settlesWithNothingLost();
        assertThat(podNames()).containsExactly("pod-1", "pod-2");
    }

    @Test
    void aPausedFleetFollowsNoEditButEmptiesADeletedPod() {
        given(spec -> {});
        world.edit(spec -> {
            spec.paused = true;
            spec.nodes = 5;
            spec.revision = "second";
        });
        faults.deletePod();
        world.time.runFor(60 * SECOND);
        assertThat(podNames()).hasSize(2).isSubsetOf("pod-1", "pod-2", "pod-3");
        assertThat(status().ready().reason()).isEqualTo("Paused");
        world.edit(spec -> spec.paused = false);
        settlesWithNothingLost();
    }

    @Test
    void consolidateGathersAnIdleFleet() {
        given(spec -> spec.window = Duration.ofSeconds(2));
        assertThat(hosts()).hasSize(3);
        world.edit(spec -> spec.consolidate = true);
        world.await("one host", () -> hosts().size() == 1);
        settlesWithNothingLost();
    }

    @Test
    void autoscalingLeavesTheFleetReadyAndItsSizeOutlivesTheLeader() {
        given(spec -> {
            spec.nodes = 2;
            spec.autoscaling = scheduled(spec, ScalingPolicy.Mode.APPLY);
        });
        world.await("four nodes", () -> {
            assertThat(status().ready().holds()).isTrue();
            return status().readyNodes() == 4 && world.settled();
        });
        List<String> grown = podNames();
        replaceLeader();
        world.time.runFor(20 * SECOND);
        assertThat(podNames()).isEqualTo(grown);
        world.await("two nodes", () -> status().ready().holds() && podNames().size() == 2);
        settlesWithNothingLost();
    }

    @Test
    void recommendSaysWhatItWouldDoAndDoesNot() {
        given(spec -> {
            spec.nodes = 2;
            spec.autoscaling = scheduled(spec, ScalingPolicy.Mode.RECOMMEND);
        });
        world.await("a recommendation", () -> status().recommendedNodes() == 4);
        world.time.runFor(20 * SECOND);
        assertThat(status().lastDecision().reason()).isIn("Recommendation", "Rebalancing");
        assertThat(reasons()).contains("Recommendation");
        assertThat(world.cluster.mostPods).isEqualTo(2);
    }

    /** Four nodes in the second minute of simulated time. */
    private static ScalingPolicy scheduled(Spec spec, ScalingPolicy.Mode mode) {
        return new ScalingPolicy(
                spec.capacity(),
                2,
                6,
                80,
                70,
                70,
                Duration.ofSeconds(2),
                Duration.ofSeconds(5),
                ScalingPolicy.SizeBy.USAGE,
                1,
                mode,
                List.of(Schedule.of("1 0 * * *", "UTC", Duration.ofMinutes(1), 4)));
    }
}
