package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.protocol.Eviction;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * What one seed does to a fleet that is full or nearly so, and may have nodes of two sizes, uneven sites, several
 * shards and a few very large values. One planned change or one fault happens, with or without writes beside it. It
 * must evict no more than those writes call for, starve no node, and leave every link drained.
 */
final class FullFleetScenario {
    private static final int LARGEST_COMMON = 8 << 10;

    /** A write evicts what it takes with its key and index, and a little more on a node that is over its limit. */
    private static final double EVICTED_PER_WRITTEN = 1.15;

    /** The part of its room that every node must get to use. */
    private static final double FAIR_SHARE = 0.7;

    /** The part of the smaller fleet's capacity that must be in use after a shrink that evicts. */
    private static final double KEPT_BY_SHRINK = 0.9;

    private final World world;
    private final Timeline time;
    private final Spec spec;
    private final Faults faults;
    private final FillerData filler;
    private int largestValue = LARGEST_COMMON;
    private boolean shrank;

    private FullFleetScenario(World world) {
        this.world = world;
        time = world.time;
        spec = world.fields();
        faults = new Faults(world);
        filler = new FillerData(world, LARGEST_COMMON);
    }

    /** Returns the log. A failure names the seed, and carries the log. */
    static List<String> run(long seed, InjectedBug bug) {
        return World.play(
                "seed " + seed + " (FULL)",
                seed,
                bug,
                FullFleetScenario::setUp,
                world -> new FullFleetScenario(world).play());
    }

    private static void setUp(Spec spec, Timeline time) {
        spec.partitions = 256;
        spec.memory = 2 * Spec.MIB;
        spec.backups = time.chance(0.65) ? 1 : 0;
        spec.nodes = time.random.nextInt(1 + spec.backups, 5);
        spec.largeNodes = time.chance(0.25) ? 1 : 0;
        spec.largeTimes = time.random.nextInt(2, 5);
        spec.shards = time.chance(0.3) ? 2 : 1;
        spec.sites = time.chance(0.4) ? List.of("site-0", "site-1") : List.of();
        spec.eviction = time.oneOf(List.of(Eviction.S3FIFO, Eviction.S3FIFO, Eviction.LFUK, Eviction.NONE));
    }

    private void play() {
        time.log(spec.nodes + " nodes, " + spec.largeNodes + " of " + spec.largeTimes + " times the size, "
                + spec.backups + " backups, " + spec.shards + " shards, " + spec.sites + ", " + spec.eviction);
        world.settle();
        fill();
        long writtenBefore = filler.written();
        int refusedBefore = filler.refused();
        boolean writes = time.chance(0.5);
        if (writes) {
            time.log("writes go on");
            if (evicts()) {
                world.clients.start();
            }
            filler.trickle(100 * MILLI);
        }
        makeChange();
        faults.end();
        try {
            world.settle();
        } finally {
            time.log(layout());
        }
        world.alwaysBackedUp = spec.backups > 0;
        filler.stop();
        if (writes && evicts()) {
            world.clients.verify(true);
        }
        checkEvictions(filler.written() - writtenBefore);
        if (evicts() && filler.refused() > refusedBefore) {
            throw new AssertionError("a fleet that evicts refused " + (filler.refused() - refusedBefore) + " writes");
        }
        checkShares();
        SimNode.awaitLinksDrained(world);
    }

    private void fill() {
        double part = time.oneOf(List.of(0.85, 1.3, 1.3));
        time.log("fill to " + part);
        filler.write((long) (part * spec.capacityBytes()));
        if (evicts() && time.chance(0.2)) {
            largestValue = (int) (spec.memory / (1 + spec.backups) * time.between(10, 90) / 100);
            time.log("a value of " + largestValue + " bytes");
            filler.writeOne(largestValue);
        }
        time.runFor(2 * SECOND);
        world.settle();
        filler.countLost();
        if (evicts() && filler.refused() > 0) {
            throw new AssertionError("a fleet that evicts refused " + filler.refused() + " writes as it filled");
        }
    }

    private void makeChange() {
        int kind = time.random.nextInt(spec.backups > 0 ? 10 : 7);
        world.alwaysBackedUp = spec.backups > 0 && kind < 7 && kind != 3;
        switch (kind) {
            case 0 -> edit("a new revision", it -> it.revision = "second");
            case 1 -> edit("other shards", it -> it.shards = 3 - it.shards);
            case 2 -> faults.drain();
            case 3 -> faults.deletePod();
            case 4 -> edit("one node more", it -> it.nodes++);
            case 5 -> edit("more memory", it -> it.memory += it.memory / 2);
            case 6 -> shrink();
            default -> faults.harm(time.oneOf(world.cluster.nodes()));
        }
        if (kind < 7 && time.chance(0.3)) {
            world.alwaysBackedUp = false;
            faults.atSomeStep(node -> faults.harmOperator());
        }
        time.runFor(4100 * MILLI);
    }

    private void shrink() {
        if (!evicts()) {
            edit("a new revision", it -> it.revision = "second");
            return;
        }
        shrank = true;
        boolean fewer = spec.nodes > 1 + spec.backups && time.chance(0.5);
        edit(fewer ? "one node less" : "less memory", it -> {
            it.shrinkEvicts = true;
            it.nodes -= fewer ? 1 : 0;
            it.memory -= fewer ? 0 : it.memory / 4;
        });
    }

    private void edit(String what, Consumer<Spec> change) {
        time.log(what);
        world.edit(change);
    }

    private void checkEvictions(long written) {
        long had = filler.storedBytes();
        long lost = filler.countLost();
        time.log("of " + had + " bytes, " + lost + " are gone; " + written + " were written");
        if (shrank) {
            long left = world.ownedBytes().values().stream()
                    .mapToLong(bytes -> bytes)
                    .sum();
            if (left < KEPT_BY_SHRINK * Math.min(had, spec.capacityBytes()) - largestValue) {
                throw new AssertionError("a shrink to " + spec.capacityBytes() + " bytes left only " + left);
            }
            return;
        }
        // Entries go whole, so each shard that evicts may free one more than it needs.
        long rounding = (long) world.cluster.mostPods * 2 * LARGEST_COMMON + largestValue;
        long allowed = written == 0 || !evicts() ? 0 : (long) (EVICTED_PER_WRITTEN * written) + rounding;
        if (lost > allowed) {
            throw new AssertionError("more was evicted than new writes call for: " + lost + " bytes for " + written);
        }
    }

    /**
     * Writes until every node is full, and then each must own about as much as it may. These partitions hold few keys, so
     * their sizes drift, and the operator may need a window to shift a backup.
     */
    private void checkShares() {
        int refusedBefore = filler.refused();
        Optional<String> starved = fillAndFindStarved();
        if (starved.isPresent()) {
            time.runFor(spec.window.toNanos() + 2 * SECOND);
            starved = fillAndFindStarved();
        }
        if (starved.isPresent()) {
            throw new AssertionError("a node is starved: " + starved.get() + "; " + layout());
        }
        if (evicts() && filler.refused() > refusedBefore) {
            throw new AssertionError("a node is starved: it refused writes although it may evict");
        }
    }

    private Optional<String> fillAndFindStarved() {
        filler.write(spec.capacityBytes());
        Map<String, Long> owned = world.ownedBytes();
        return world.cluster.nodes().stream()
                .map(it -> it.node.identity())
                .filter(it -> owned.getOrDefault(it.name(), 0L) < FAIR_SHARE * spec.room(it.memory()) - largestValue)
                .map(it -> it.name() + " owns " + owned.getOrDefault(it.name(), 0L) + " of " + spec.room(it.memory())
                        + " bytes")
                .findFirst();
    }

    private String layout() {
        return world.overview().nodes().stream()
                .map(it -> it.name() + " " + it.site() + " " + it.state() + ": " + it.partitions() + " partitions and "
                        + it.backups() + " backups in "
                        + (it.usage() == null ? 0 : it.usage().usedMemory()) + " bytes")
                .toList()
                .toString();
    }

    private boolean evicts() {
        return spec.eviction != Eviction.NONE;
    }
}
