package dev.cachescale.e2e.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.local.Installation;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Versions;
import dev.cachescale.tools.harness.TestFleet;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A full fleet goes from the release to this tree and back, operator and nodes, in the order that the docs give. */
@Tag("local")
class UpgradeIT {
    private static final String NODE_JAR = "cachescale.nodeJar";

    private static ReleasedBuild release;

    private final Path currentNodeJar = Installation.nodeJar();

    @BeforeAll
    static void buildTheRelease() throws Exception {
        release = ReleasedBuild.obtain();
    }

    @AfterEach
    void restoreTheNodeJar() {
        System.setProperty(NODE_JAR, currentNodeJar.toString());
    }

    /** The two fleets go through each step side by side, since they mostly wait and share the node jar's property. */
    @Test
    void fullFleetsWithAndWithoutBackupsKeepEveryKeyThroughAnUpgradeAndARollback() throws Exception {
        try (FullFleet plain = new FullFleet(0);
                FullFleet backedUp = new FullFleet(1)) {
            List<FullFleet> fleets = List.of(plain, backedUp);

            System.setProperty(NODE_JAR, release.nodeJar().toString());
            inParallel(fleets, FullFleet::startAndFillUnderTheRelease);
            inParallel(fleets, FullFleet::upgradeOperator);

            System.setProperty(NODE_JAR, currentNodeJar.toString());
            inParallel(fleets, it -> it.replaceNodes("current", FormatLevel.CURRENT));
            // Here the released operator gets a stored table with a format level, and the reports of new nodes.
            inParallel(fleets, FullFleet::rollBackOperator);
            inParallel(fleets, FullFleet::upgradeOperator);

            System.setProperty(NODE_JAR, release.nodeJar().toString());
            inParallel(fleets, it -> it.replaceNodes("released", FormatLevel.BASE));
            inParallel(fleets, FullFleet::rollBackOperator);
        }
    }

    private static void inParallel(List<FullFleet> fleets, Step step) throws InterruptedException, ExecutionException {
        ExecutorService threads = Executors.newCachedThreadPool();
        List<Callable<Void>> tasks = new ArrayList<>();
        fleets.forEach(fleet -> tasks.add(() -> {
            step.run(fleet);
            return null;
        }));
        try {
            for (Future<Void> outcome : threads.invokeAll(tasks)) {
                outcome.get();
            }
        } finally {
            threads.shutdownNow();
        }
    }

    private interface Step {
        void run(FullFleet fleet) throws Exception;
    }

    private static final class FullFleet implements AutoCloseable {
        private final String name;
        private final TestFleet fleet;
        private final MixedKeys keys;

        FullFleet(int backups) {
            name = "backups: " + backups;
            fleet = TestFleet.withoutOperator("{nodes: 3, " + name + ", capacity: {memory: 32Mi}, image: released}");
            keys = new MixedKeys(fleet);
        }

        void startAndFillUnderTheRelease() throws Exception {
            try (ReleasedOperator operator = new ReleasedOperator(release, fleet.local())) {
                fleet.await(
                        "the released operator has formed the fleet",
                        () -> operator.settled() && fleet.local().serves());
                keys.overfill();
            }
        }

        void upgradeOperator() {
            takeOver("the operator's upgrade", () -> {
                fleet.startOperator();
                fleet.awaitStable();
            });
        }

        void rollBackOperator() {
            fleet.killOperator();
            takeOver("the operator's rollback", () -> {
                long term = Versions.termOf(fleet.table().version());
                try (ReleasedOperator operator = new ReleasedOperator(release, fleet.local())) {
                    fleet.await(
                            "the released operator has taken over",
                            () -> operator.settled()
                                    && Versions.termOf(fleet.table().version()) > term);
                } catch (Exception e) {
                    throw new AssertionError(e);
                }
            });
        }

        void replaceNodes(String image, int level) {
            List<NodeProcess> before = fleet.nodes();
            keys.keptThrough(
                    name + ", the change to " + image + " nodes",
                    () -> fleet.edit("image: " + image).awaitStable());

            assertThat(fleet.nodes())
                    .doesNotContainAnyElementsOf(before)
                    .allSatisfy(
                            node -> assertThat(fleet.report(node).orElseThrow().formatLevel())
                                    .isEqualTo(level));
            fleet.await("the table has level " + level, () -> fleet.table().formatLevel() == level);
        }

        /** An operator that could not read the stored table would rebuild it, with a warning. */
        private void takeOver(String what, Runnable step) {
            List<NodeProcess> before = fleet.nodes();
            keys.keptThrough(name + ", " + what, step);

            assertThat(fleet.nodes()).isEqualTo(before);
            assertThat(fleet.decisions())
                    .as(fleet::diagnostics)
                    .extracting(Decision::reason)
                    .noneMatch(reason -> reason.startsWith("Table"));
        }

        @Override
        public void close() {
            fleet.close();
        }
    }
}
