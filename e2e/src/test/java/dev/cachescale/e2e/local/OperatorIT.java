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
        try (CheckedFleet checked = new CheckedFleet(0, Promise.PLANNED_CHANGE)) {
            checked.trial("kill the operator at each step", () -> {
                for (MoveBreakpoint.Step step : MoveBreakpoint.Step.values()) {
                    checked.runUntil(step);
                    checked.fleet.killOperator();
                }
                checked.fleet.startOperator();
            });
            checked.finish();
        }
    }

    @Test
    @Tag("local")
    void revertingTheSizeInTheMiddleOfAMoveLosesNothing() {
        try (CheckedFleet checked = new CheckedFleet(0, Promise.PLANNED_CHANGE)) {
            checked.trial("revert a scale-out, then the scale-in", () -> {
                for (int revert = 0; revert < 2; revert++) {
                    MoveBreakpoint breakpoint = checked.runUntil(MoveBreakpoint.Step.COPYING);
                    checked.resize();
                    breakpoint.release();
                }
            });
            checked.finish();
        }
    }

    @Test
    @Tag("long")
    void fiveMinutesWithoutAnOperatorCauseNoClientError() {
        try (CheckedFleet checked = new CheckedFleet(1, Promise.PLANNED_CHANGE)) {
            List<NodeProcess> nodes = checked.fleet.nodes();

            Verdict raced = checked.trial("operator down", () -> {
                checked.fleet.killOperator();
                long end = System.nanoTime() + Duration.ofMinutes(5).toNanos();
                while (System.nanoTime() - end < 0) {
                    checked.awaitTraffic();
                }
                checked.fleet.startOperator();
            });

            assertThat(List.of(raced, checked.finish()))
                    .allSatisfy(verdict ->
                            assertThat(verdict.unanswered() + verdict.refused()).isZero());
            assertThat(checked.fleet.nodes()).isEqualTo(nodes);
        }
    }
}
