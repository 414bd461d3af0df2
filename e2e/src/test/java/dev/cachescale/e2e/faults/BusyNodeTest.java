package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes whose shards are inside one long command, in simulated time. {@code -Dseeds=N} runs more seeds. */
class BusyNodeTest extends ScriptedScenario {
    private int busyNodes;

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("seeds", 6));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aNodeThatIsBusyForAMinuteKeepsItsPartitionsAndTheirBackups(int backups) {
        given(spec -> spec.backups = backups);
        SimNode node = world.cluster.nodes().get(0);
        List<Route> before = routesOf(node);

        occupy(node, 60 * SECOND);
        awaitAllFree();

        settlesWithNothingLost();
        assertThat(routesOf(node)).isEqualTo(before);
        assertThat(reasons()).containsOnlyOnce("NodeBusy").doesNotContain("Fenced");
    }

    @Test
    void aBusyNodeHoldsUpNoOtherNodesWritesForLong() {
        given(spec -> spec.backups = 1);
        SimNode node = world.cluster.nodes().get(0);

        occupy(node, 30 * SECOND);
        world.time.runFor(6 * SECOND);

        for (int second = 0; second < 20; second++) {
            assertThat(world.table().routes())
                    .allMatch(route -> route.backupOn(node.id).isEmpty());
            world.time.runFor(SECOND);
        }
        awaitAllFree();
        settlesWithNothingLost();
    }

    @Test
    void aNodeThatIsBusyThroughItsWholeRetirementStillLeaves() {
        given(spec -> {});
        world.edit(spec -> spec.nodes = 2);
        world.await("a node to retire", () -> retiring().isPresent());
        SimNode node = retiring().orElseThrow();
        world.time.runFor(SECOND);

        occupy(node, 30 * SECOND);

        settlesWithNothingLost();
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aLongCommandAtAnyStepOfAChangeFencesNoNodeAndLosesNothing(long seed) {
        given(seed, spec -> spec.backups = (int) (seed % 2));

        faults.change(2);
        faults.atSomeStep(node -> occupy(node, world.time.between(SECOND, 40 * SECOND)));
        if (world.time.chance(0.3)) {
            faults.harmOperator();
        }
        finish();

        settlesWithNothingLost();
        assertThat(reasons()).doesNotContain("Fenced");
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void longCommandsAmidFaultsBringNoValueBack(long seed) {
        given(seed, spec -> spec.backups = (int) (seed % 2));
        world.clients.pace(50 * MILLI);

        for (int round = 0; round < 2; round++) {
            faults.change(2);
            faults.atSomeStep(node -> {
                occupy(node, world.time.between(SECOND, 20 * SECOND));
                faults.atSomeStep(faults::harm);
            });
            world.time.runFor(world.time.between(2 * SECOND, 8 * SECOND));
        }
        finish();

        world.clients.pace(SECOND / 5);
        world.settle();
        world.clients.verify(true);
    }

    private Optional<SimNode> retiring() {
        return world.cluster.nodes().stream()
                .filter(node -> world.table()
                        .member(node.id)
                        .filter(member -> member.state() == Member.State.RETIRING)
                        .isPresent())
                .findFirst();
    }

    private void finish() {
        world.time.runFor(5 * SECOND);
        faults.end();
        awaitAllFree();
    }

    private void occupy(SimNode node, long span) {
        if (node.process.running()) {
            world.time.log(node.process.name + " is busy for " + span / MILLI + " ms");
            world.clients.frozen(node);
            node.process.busy(true);
            busyNodes++;
            work(node, world.time.now() + span);
        }
    }

    private void work(SimNode node, long until) {
        Progress.advance();
        if (world.time.now() < until) {
            world.time.after(SECOND / 2, () -> work(node, until));
        } else {
            busyNodes--;
            node.process.busy(false);
        }
    }

    private void awaitAllFree() {
        world.await("the long commands to end", () -> busyNodes == 0);
    }

    private List<Route> routesOf(SimNode node) {
        return world.table().routes().stream()
                .filter(route -> route.owner().equals(node.id))
                .toList();
    }
}
