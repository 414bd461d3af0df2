package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.protocol.Member;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Producers and blocked consumers in the simulated fleet. {@code -Dseed=N -Dseeds=M} runs other seeds. */
class BlockingSimulationTest {
    @Test
    @Tag("many-seeds")
    void noElementComesTwiceNoClientSleepsOnAndOnlyAFaultLosesOne() {
        long first = Long.getLong("seed", 0);
        LongStream.range(first, first + Long.getLong("seeds", 8))
                .parallel()
                .forEach(BlockingSimulationTest::playFaults);
    }

    @Test
    void aFullFleetDeliversEveryElementOnceThroughAResizeWhileClientsLeave() {
        playResize(InjectedBug.NONE);
    }

    @Test
    void aNodeThatLeavesClosesItsBlockedClientsAsSoonAsItsIdleOnes() {
        World.play("a scale-in", 1, InjectedBug.NONE, (spec, time) -> spec.nodes = 2, world -> {
            world.settle();
            List<TrackingConnection> clients = world.cluster.nodes().stream()
                    .map(node -> new TrackingConnection(world, node, false))
                    .toList();
            clients.forEach(client -> client.send(reply -> {}, "BLPOP a b c 0", "PING"));

            world.edit(spec -> spec.nodes = 1);
            world.await(
                    "a node to retire",
                    () -> world.table().members().stream().anyMatch(member -> member.state() == Member.State.RETIRING));
            world.time.runFor(6500 * MILLI);

            assertThat(clients).filteredOn(TrackingConnection::closed).hasSize(1);
            world.settle();
            world.clients.ask("RPUSH b job");
            world.time.runFor(10 * MILLI);
            assertThat(clients).flatMap(TrackingConnection::take).containsExactly("[\"b\", \"job\"]", "+PONG");
        });
    }

    @Test
    void aDroppedWakeUpIsCaught() {
        assertThatThrownBy(() -> playResize(InjectedBug.DROPPED_WAKE_UPS))
                .hasMessageContaining("a client sleeps although its key has elements");
    }

    private static void playResize(InjectedBug bug) {
        World.play(
                "a resize",
                1,
                bug,
                (spec, time) -> {
                    spec.partitions = 64;
                    spec.memory = 2 * Spec.MIB;
                    spec.shrinkEvicts = true;
                },
                world -> {
                    world.settle();
                    FillerData filler = new FillerData(world, 8 << 10);
                    filler.write(world.fields().capacityBytes() * 13 / 10);
                    filler.trickle(50 * MILLI);
                    QueueClients clients = new QueueClients(world, 0, true);
                    world.time.runFor(10 * SECOND);
                    world.edit(spec -> spec.nodes = 4);
                    world.settle();
                    long returned = world.cluster.nodes().stream()
                            .mapToLong(node -> node.metric("blocking.returned.elements"))
                            .sum();
                    world.edit(spec -> spec.nodes = 3);
                    world.settle();
                    filler.stop();

                    assertThat(clients.finish()).as("lost elements").isEmpty();
                    assertThat(clients.delivered()).isGreaterThan(300);
                    assertThat(returned).as("elements put back").isPositive();
                    assertThat(filler.countLost()).as("bytes evicted").isPositive();
                    assertThat(world.cluster.nodes()).allMatch(node -> node.metric("blocking.waits") == 0);
                });
    }

    private static void playFaults(long seed) {
        FaultScenario scenario = FaultScenario.of(seed);
        World.play("seed " + seed + " (" + scenario + ")", seed, InjectedBug.NONE, scenario::setUp, world -> {
            world.settle();
            // With one fault, a consumer that has left would only widen the doubt.
            QueueClients clients =
                    new QueueClients(world, world.time.oneOf(List.of(0, 5)), scenario != FaultScenario.SINGLE_FAULT);
            world.time.runFor(SECOND);
            Faults faults = new Faults(world);
            scenario.injectFaults(world, faults);
            faults.end();
            world.settle();

            List<String> lost = clients.finish();
            if (scenario == FaultScenario.PLANNED) {
                assertThat(lost).as("lost elements").isEmpty();
            } else if (scenario == FaultScenario.SINGLE_FAULT) {
                clients.checkOnlyInDoubt(lost);
            }
        });
    }
}
