package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetStatus;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.extension.TestExecutionExceptionHandler;

/** The base of tests that each script one scenario. A failure prints the log. */
abstract class ScriptedScenario {
    World world;
    Faults faults;

    @RegisterExtension
    final TestExecutionExceptionHandler printLog = (context, failure) -> {
        if (world != null) {
            world.time.log().forEach(System.err::println);
        }
        throw failure;
    };

    @AfterEach
    void close() {
        if (world != null) {
            world.close();
        }
    }

    void given(Consumer<Spec> setUp) {
        given(1, setUp);
    }

    /** A settled fleet whose clients have run for a while, and go on. */
    void given(long seed, Consumer<Spec> setUp) {
        close();
        world = new World(seed, InjectedBug.NONE, (spec, time) -> setUp.accept(spec));
        faults = new Faults(world);
        world.settle();
        world.clients.start();
        world.time.runFor(2 * SECOND);
        world.clients.pace(SECOND / 5);
    }

    FleetStatus status() {
        return world.status().orElseThrow();
    }

    FleetStatus.Condition awaitStalled() {
        world.await(
                "Stalled",
                () -> world.status().filter(it -> it.stalled().holds()).isPresent());
        return status().stalled();
    }

    void settlesWithNothingLost() {
        world.settle();
        world.clients.verify(false);
    }

    List<String> podNames() {
        return world.cluster.pods().stream().map(pod -> pod.name).toList();
    }

    List<String> hosts() {
        return world.cluster.pods().stream().map(pod -> pod.host).distinct().toList();
    }

    List<String> reasons() {
        return world.cluster.decisions.stream().map(Decision::reason).toList();
    }

    /** Stores so many values of 8 KiB. */
    void fill(int values) {
        for (int i = 0; i < values; i++) {
            world.clients.ask("SETRANGE ballast-" + i + " 8191 x");
        }
    }

    void replaceLeader() {
        SimOperator leader = world.control.leader();
        world.kill(leader);
        world.startOperator(leader.process.host);
    }
}
