package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.Sync;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How long a node that is told to stop waits to be emptied. The simulated grace period is two minutes. */
class StoppingNodesTest extends ScriptedScenario {
    @ParameterizedTest
    @CsvSource({"3, 1", "3, 3", "1, 1"})
    void deletedPodsWaitForAnOperatorThatIsLate(int nodes, int deleted) {
        given(spec -> spec.nodes = nodes);
        SimOperator leader = world.control.leader();
        killOperators();
        List<String> doomed = podNames().subList(0, deleted);
        doomed.forEach(world.cluster::stop);
        world.time.runFor(80 * SECOND);
        assertThat(podNames()).containsAll(doomed);

        world.startOperator(leader.process.host);
        world.await("the pods to go", () -> doomed.stream().noneMatch(podNames()::contains));
        settlesWithNothingLost();
    }

    @Test
    void theNodesOfADeletedFleetServeUntilTheyAreToldToStopAndThenExitAtOnce() {
        given(spec -> {});
        killOperators();
        sayDeleted(uid -> uid);
        world.time.runFor(10 * SECOND);
        world.clients.verify(false);

        podNames().forEach(world.cluster::stop);
        world.time.runFor(SECOND);
        assertThat(podNames()).isEmpty();
    }

    @Test
    void theDeletionOfAnotherFleetChangesNothing() {
        given(spec -> {});
        sayDeleted(uid -> "another");
        faults.deletePod();
        settlesWithNothingLost();
    }

    @Test
    void aNewTermTakesADeletionBack() {
        given(spec -> {});
        sayDeleted(uid -> uid);
        replaceLeader();
        world.time.runFor(20 * SECOND);
        faults.deletePod();
        settlesWithNothingLost();
    }

    private void killOperators() {
        List.copyOf(world.operators).forEach(world::kill);
    }

    private void sayDeleted(UnaryOperator<String> fleet) {
        for (var pod : world.cluster.pods()) {
            Node node = pod.node.node;
            var unused = node.sync(Sync.deleted(fleet.apply(node.identity().clusterUid())));
        }
    }
}
