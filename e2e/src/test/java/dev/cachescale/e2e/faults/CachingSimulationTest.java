package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Clients with caches in the simulated fleet. {@code -Dseed=N -Dseeds=M} runs other seeds. */
class CachingSimulationTest {
    /** How long a value may stay stale while nothing fails, and at worst: a ping's interval and timeout, then a stuck reply. */
    private static final long CALM = 300 * MILLI;

    private static final long FAULTY = 3 * SECOND;

    @Test
    @Tag("many-seeds")
    void noCachedValueStaysStaleThroughMovesCopiesEvictionAndEveryKindOfFault() {
        long first = Long.getLong("seed", 0);
        LongStream.range(first, first + Long.getLong("seeds", 16))
                .parallel()
                .forEach(seed -> playFaults(seed, InjectedBug.NONE));
    }

    @Test
    void aResizeOfAFullFleetWithHotKeysDelaysNoInvalidation() {
        playResize(InjectedBug.NONE);
    }

    @Test
    void anOwnerThatForgetsForwardedReadsIsCaught() {
        assertThatThrownBy(() -> playResize(InjectedBug.UNTRACKED_READS))
                .hasMessageContaining("a stale value stays cached");
    }

    private static void playResize(InjectedBug bug) {
        World.play("a resize", 1, bug, (spec, time) -> makeFull(spec), world -> {
            world.settle();
            FillerData filler = fill(world);
            CachingClients clients = new CachingClients(world, 0, CALM);
            HotKeyClients hotKeyClients = new HotKeyClients(world);
            world.time.runFor(3 * SECOND);
            for (int nodes : List.of(4, 3)) {
                world.edit(spec -> spec.nodes = nodes);
                world.settle();
            }
            hotKeyClients.stop();
            filler.stop();
            clients.verify();
            assertThat(hotKeyClients.copyReads()).isPositive();
            assertThat(filler.countLost()).as("bytes evicted").isPositive();
            assertThat(clients.invalidated()).isGreaterThan(100);
        });
    }

    private static void playFaults(long seed, InjectedBug bug) {
        FaultScenario scenario = FaultScenario.of(seed);
        // Each scenario meets each of these in turn.
        long variant = seed / 4 % 4;
        boolean full = variant == 1;
        boolean hot = variant == 2;
        World.play(
                "seed " + seed + " (" + scenario + ")",
                seed,
                bug,
                (spec, time) -> {
                    spec.backups = scenario == FaultScenario.SINGLE_FAULT || time.chance(0.5) ? 1 : 0;
                    spec.nodes = time.random.nextInt(2, 5);
                    spec.shards = time.chance(0.3) ? 2 : 1;
                    if (full) {
                        makeFull(spec);
                    }
                },
                world -> {
                    world.settle();
                    FillerData filler = full ? fill(world) : null;
                    HotKeyClients hotKeyClients = hot ? new HotKeyClients(world) : null;
                    CachingClients clients = new CachingClients(world, variant == 3 ? 5 : 0, CALM);
                    world.time.runFor(3 * SECOND);
                    clients.allow(FAULTY);
                    Faults faults = new Faults(world);
                    scenario.injectFaults(world, faults);
                    faults.end();
                    world.settle();
                    if (hot) {
                        hotKeyClients.stop();
                    }
                    if (full) {
                        filler.stop();
                    }
                    clients.verify();
                });
    }

    private static void makeFull(Spec spec) {
        spec.partitions = 64;
        spec.memory = 2 * Spec.MIB;
        spec.shrinkEvicts = true;
    }

    private static FillerData fill(World world) {
        FillerData filler = new FillerData(world, 8 << 10);
        filler.write((long) (1.3 * world.fields().capacityBytes()));
        filler.trickle(20 * MILLI);
        return filler;
    }
}
