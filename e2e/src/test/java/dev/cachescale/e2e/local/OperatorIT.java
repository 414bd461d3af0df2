package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.check.Verdict;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The operator is not in the data path. There are no backups here, and nothing may be lost or refused. */
class OperatorIT {
    @Test
    @Tag("local")
    void aSuccessorFinishesWhateverStepOfAMoveTheOperatorDiedAt() {
        try (Rig rig = new Rig(0, Promise.PLANNED_CHANGE)) {
            rig.trial("kill the operator at each step", () -> {
                for (Tripwire.Step step : Tripwire.Step.values()) {
                    rig.runUntil(step);
                    rig.fleet.killOperator();
                }
                rig.fleet.startOperator();
            });
            rig.finish();
        }
    }

    @Test
    @Tag("local")
    void revertingTheSizeInTheMiddleOfAMoveLosesNothing() {
        try (Rig rig = new Rig(0, Promise.PLANNED_CHANGE)) {
            rig.trial("revert a scale-out, then the scale-in", () -> {
                for (int revert = 0; revert < 2; revert++) {
                    Tripwire wire = rig.runUntil(Tripwire.Step.COPYING);
                    rig.resize();
                    wire.release();
                }
            });
            rig.finish();
        }
    }

    @Test
    @Tag("long")
    void fiveMinutesWithoutAnOperatorCauseNoClientError() {
        try (Rig rig = new Rig(1, Promise.PLANNED_CHANGE)) {
            List<NodeProcess> nodes = rig.fleet.nodes();

            Verdict raced = rig.trial("operator down", () -> {
                rig.fleet.killOperator();
                long end = System.nanoTime() + Duration.ofMinutes(5).toNanos();
                while (System.nanoTime() - end < 0) {
                    rig.awaitTraffic();
                }
                rig.fleet.startOperator();
            });

            assertThat(List.of(raced, rig.finish()))
                    .allSatisfy(verdict ->
                            assertThat(verdict.unanswered() + verdict.refused()).isZero());
            assertThat(rig.fleet.nodes()).isEqualTo(nodes);
        }
    }
}
