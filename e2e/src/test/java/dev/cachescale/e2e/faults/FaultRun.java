package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import java.util.function.BiConsumer;

/** One seed's {@link FaultScenario} under clients of a test's own, on a fleet that may be full and evicting. */
final class FaultRun {
    /** Starts a test's clients. */
    interface Workload {
        /** With {@code mayLose} a key may vanish, as it does by eviction or in a crash without a backup. */
        Running start(World world, boolean mayLose);
    }

    /**
     * Clients that have been started.
     *
     * @param slowDown runs when the faults are over
     * @param verify runs once the fleet has settled
     */
    record Running(Runnable slowDown, Runnable verify) {}

    private FaultRun() {}

    static void play(long seed, InjectedBug bug, boolean full, Workload workload) {
        FaultScenario scenario = FaultScenario.of(seed);
        BiConsumer<Spec, Timeline> setUp = (spec, time) -> {
            spec.backups = scenario == FaultScenario.SINGLE_FAULT || time.chance(0.5) ? 1 : 0;
            spec.nodes = time.random.nextInt(2, 5);
            spec.shards = time.chance(0.3) ? 2 : 1;
            if (full) {
                spec.partitions = 256;
                spec.memory = 2 * Spec.MIB;
                spec.shrinkEvicts = true;
            }
        };
        World.play("seed " + seed, seed, bug, setUp, world -> {
            world.settle();
            FillerData filler = new FillerData(world, 8 << 10);
            if (full) {
                filler.write(13 * world.fields().capacityBytes() / 10);
                filler.trickle(100 * MILLI);
            }
            Running clients = workload.start(world, full || scenario == FaultScenario.CHAOS);
            world.time.runFor(3 * SECOND);
            Faults faults = new Faults(world);
            scenario.injectFaults(world, faults);
            faults.end();
            clients.slowDown().run();
            world.settle();
            filler.stop();
            clients.verify().run();
        });
    }
}
