package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import java.util.List;

/** What one seed does to a fleet, and what must hold at the end. */
enum FaultScenario {
    /** Planned changes, while operators and their store fail and the network is flaky. Nothing may be lost. */
    PLANNED {
        @Override
        void injectFaults(World world, Faults faults) {
            Timeline time = world.time;
            for (int left = time.random.nextInt(1, 4); left > 0; left--) {
                if (world.fields().backups == 0 && time.chance(0.25)) {
                    faults.deletePod();
                } else {
                    faults.change(1 + world.fields().backups);
                }
                if (time.chance(0.3)) {
                    faults.degradeNetwork(SimNetwork.Quality.FLAKY);
                }
                faults.atSomeStep(node -> {
                    if (time.chance(0.4)) {
                        faults.harmStore();
                    }
                    if (time.chance(0.7)) {
                        faults.harmOperator();
                    }
                });
                time.runFor(time.between(500 * MILLI, 5 * SECOND));
            }
        }
    },

    /** With backups, one node fails at some step of a planned change. Nothing may be lost. */
    SINGLE_FAULT {
        @Override
        void injectFaults(World world, Faults faults) {
            faults.change(2);
            faults.atSomeStep(faults::harm);
            world.time.runFor(4100 * MILLI);
        }
    },

    /** Anything, all at once. Values may be lost, and none may come back. */
    CHAOS {
        @Override
        void injectFaults(World world, Faults faults) {
            Timeline time = world.time;
            for (int left = time.random.nextInt(3, 8); left > 0; left--) {
                switch (world.cluster.pods().isEmpty() ? -1 : time.random.nextInt(16)) {
                    case 0, 1, 2, 3 -> {
                        faults.change(1 + world.fields().backups);
                        faults.atSomeStep(faults::harm);
                    }
                    case 4, 5 -> faults.atSomeStep(faults::harm);
                    case 6, 7, 8 -> faults.splitAnyhow();
                    case 9 -> faults.atSomeStep(node -> faults.harmOperator());
                    case 10 -> {
                        faults.harmStore();
                        faults.harmOperator();
                    }
                    case 11 -> faults.degradeNetwork(SimNetwork.Quality.BAD);
                    case 12 -> faults.deletePodByForce();
                    case 13 -> faults.deletePod();
                    case 14 -> faults.toggleBackups();
                    case 15 -> faults.crashAll();
                    default -> {}
                }
                time.runFor(time.between(0, 4 * SECOND));
            }
        }
    };

    abstract void injectFaults(World world, Faults faults);

    static FaultScenario of(long seed) {
        return List.of(PLANNED, SINGLE_FAULT, CHAOS, CHAOS).get((int) Math.floorMod(seed, 4L));
    }

    /** Returns the log. A failure names the seed, and carries the log. */
    List<String> run(long seed, InjectedBug bug) {
        return World.play("seed " + seed + " (" + this + ")", seed, bug, this::setUp, this::play);
    }

    void setUp(Spec spec, Timeline time) {
        spec.backups = this == SINGLE_FAULT || time.chance(0.5) ? 1 : 0;
        spec.nodes = time.random.nextInt(1 + spec.backups, 5);
        spec.shards = time.chance(0.2) ? 2 : 1;
    }

    private void play(World world) {
        world.time.log(world.fields().nodes + " nodes, " + world.fields().backups + " backups");
        world.settle();
        world.clients.start();
        if (world.time.chance(0.2)) {
            world.clients.keepReading(world.time.oneOf(world.cluster.nodes()), world.time.now() + 18 * SECOND);
            world.time.runFor(2 * SECOND);
        }
        world.time.runFor(SECOND);
        Faults faults = new Faults(world);
        injectFaults(world, faults);
        faults.end();
        world.time.log("the faults are over");
        world.clients.pace(200 * MILLI);
        world.settle();
        world.clients.verify(this == CHAOS);
    }
}
