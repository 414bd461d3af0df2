package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Slots;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each kind of change does to a fleet that is full, with real nodes in simulated time. */
class FullFleetTest extends ScriptedScenario {
    private static final long MEMORY = 2 * Spec.MIB;

    private FillerData filler;

    @ParameterizedTest
    @EnumSource(names = {"S3FIFO", "NONE"})
    void aFailoverOfAFullFleetEvictsNothing(Eviction eviction) {
        givenFull(spec -> {
            spec.nodes = 2;
            spec.backups = 1;
            spec.eviction = eviction;
        });

        faults.crash(world.cluster.nodes().get(0));
        world.time.runFor(SECOND);

        settlesWithAllItsData();
        assertThat(reasons()).contains("FailedOver").doesNotContain("Held", "Evicting");
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3})
    void theSurvivorsOfAFailoverTakeWritesWhileNoReplacementComes(int nodes) {
        givenFilled(0.7, spec -> {
            spec.nodes = nodes;
            spec.backups = 1;
            spec.eviction = Eviction.NONE;
        });
        world.edit(spec -> spec.revision = SimCluster.UNSCHEDULABLE);
        world.cluster.deleteByForce(world.cluster.pods().get(0), 0);
        world.await("the failover", () -> reasons().contains("FailedOver"));
        world.time.runFor(10 * SECOND);

        filler.write(nodes * MEMORY / 20);

        assertThat(filler.refused()).isZero();
        assertThat(filler.countLost()).isZero();
    }

    @Test
    void theSurvivorsOfAFailoverTakeWritesUntilTheyHaveHandedPartitionsOn() {
        givenFilled(0.72, spec -> {
            spec.backups = 1;
            spec.eviction = Eviction.NONE;
        });
        world.onNext(FrameType.OPEN, (source, target) -> faults.crash(source));
        world.edit(spec -> spec.nodes = 4);
        // The fourth node has room for the lost backups, so they are rebuilt before the slow replacement has started.
        world.await("the backups to be rebuilt", () -> {
            boolean grown = reasons().contains("Moving");
            world.cluster.pods().stream()
                    .filter(pod -> grown && pod.node == null)
                    .forEach(pod -> pod.startAt = world.time.now() + 2 * SECOND);
            return reasons().contains("FailedOver")
                    && world.table().routes().stream()
                            .allMatch(route -> route.backups().stream().anyMatch(Backup::inSync));
        });
        world.time.runFor(SECOND);
        filler.write(MEMORY / 50);
        world.settle();
        assertThat(filler.refused()).isZero();
        assertThat(filler.countLost()).isZero();
    }

    @Test
    void withoutEvictionAFullBackupNodeMakesOwnersRefuseWritesAndKeepsItsBackups() {
        givenFilled(0, spec -> {
            spec.backups = 1;
            spec.eviction = Eviction.NONE;
            spec.window = Duration.ofHours(1);
        });
        world.alwaysBackedUp = true;
        String crowded = world.table().members().get(0).id();
        List<String> keys = IntStream.range(0, 2000)
                .mapToObj(i -> "key-" + i)
                .filter(key -> {
                    Route route = world.table().routes().get(partitionOf(key));
                    return route.owner().equals(crowded)
                            || route.backupOn(crowded).isPresent();
                })
                .toList();

        assertThat(keys.stream()
                        .map(key -> world.clients.ask("SETRANGE " + key + " 4000 x"))
                        .toList())
                .last()
                .asString()
                .startsWith("-OOM");
        world.time.runFor(5 * SECOND);
        assertThat(reasons()).doesNotContain("BackupFailed");

        keys.subList(0, 200).forEach(key -> world.clients.ask("DEL " + key));
        world.time.runFor(SECOND);
        assertThat(keys.subList(0, 100))
                .allMatch(
                        key -> world.clients.ask("SETRANGE " + key + " 4000 x").startsWith(":"));
    }

    @Test
    void theLoneNodeOfASiteKeepsItsShare() {
        givenFull(spec -> {
            spec.backups = 1;
            spec.sites = List.of("site-0", "site-1");
        });

        assertThat(filler.refused()).isZero();
        assertThat(world.ownedBytes().values()).hasSize(3).allMatch(owned -> owned > 0.85 * MEMORY / 2);
    }

    @ParameterizedTest
    @CsvSource({"true, 0", "false, 0", "true, 1", "false, 1"})
    void aHeldShrinkStartsNothingAndBlocksNeitherAnUpdateNorADrain(boolean fewerNodes, int backups) {
        givenFull(spec -> spec.backups = backups);
        world.edit(spec -> shrink(spec, fewerNodes));

        assertThat(awaitStalled().message()).contains("cannot shrink to", "spec.shrink");
        world.time.runFor(30 * SECOND);
        assertThat(world.cluster.mostPods).isEqualTo(3);

        world.edit(spec -> spec.revision = "second");
        world.await("the update", () -> podNames().equals(List.of("pod-4", "pod-5", "pod-6")));
        world.cluster.cordoned.add(world.cluster.pods().get(0).host);
        world.await("the drain", () -> podNames().equals(List.of("pod-5", "pod-6", "pod-7")));

        assertThat(world.cluster.nodes()).allMatch(it -> it.node.identity().memory() == MEMORY);
        assertThat(awaitStalled().reason()).isEqualTo("NoRoom");
        assertThat(filler.countLost()).isZero();

        world.time.runFor(30 * SECOND);
        long writes = world.control.store.writes() + world.cluster.writes;
        filler.write(MEMORY);
        world.time.runFor(5 * SECOND);
        assertThat(world.control.store.writes() + world.cluster.writes).isEqualTo(writes);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aHeldShrinkGoesAheadOnceTheDataFits(boolean fewerNodes) {
        givenFull(spec -> {});
        world.edit(spec -> shrink(spec, fewerNodes));
        awaitStalled();

        world.clients.ask("FLUSHALL");

        world.settle();
        assertThat(reasons()).doesNotContain("Evicting");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aShrinkThatFitsAtFirstFinishesThoughWritesGoOn(boolean fewerNodes) {
        givenFilled(0.4, spec -> {});
        filler.trickle(10 * MILLI);

        world.edit(spec -> shrink(spec, fewerNodes));
        world.settle();

        assertThat(reasons()).doesNotContain("Held");
    }

    @ParameterizedTest
    @CsvSource({"true, 0", "false, 0", "true, 1", "false, 1"})
    void aShrinkThatMayEvictKeepsTheHotEntriesOfEveryNode(boolean fewerNodes, int backups) {
        givenFull(spec -> spec.backups = backups);
        List<String> hot = filler.everyNth(5);
        for (int round = 0; round < 3; round++) {
            hot.forEach(key -> world.clients.ask("GETRANGE " + key + " 0 0"));
        }

        world.edit(spec -> {
            shrink(spec, fewerNodes);
            spec.shrinkEvicts = true;
        });
        world.settle();

        assertThat(hot).allMatch(key -> world.clients.ask("EXISTS " + key).startsWith(":1"));
        assertThat(reasons()).contains("Evicting").doesNotContain("Held");
        assertThat(storedBytes()).isGreaterThan((long) (0.93 * capacity()));
    }

    @Test
    void aLowerMaxNodesIsHeldUntilItMayEvict() {
        givenFull(spec -> {});
        world.edit(spec -> spec.autoscaling = autoscaling(spec, ScalingPolicy.SizeBy.USAGE, 1, 2));

        assertThat(awaitStalled().message()).contains("spec.autoscaling.maxNodes", "spec.shrink");
        assertThat(filler.countLost()).isZero();

        world.edit(spec -> spec.shrinkEvicts = true);
        world.settle();
        assertThat(podNames()).hasSize(2);
    }

    @ParameterizedTest
    @CsvSource({"2, 2.0, true", "2, 2.0, false", "6, 0.5, true", "6, 0.5, false"})
    void tradingNodesForMemoryEvictsNothing(int nodes, double times, boolean shrinkEvicts) {
        givenFull(spec -> {});

        world.edit(spec -> {
            spec.nodes = nodes;
            spec.memory = (long) (times * MEMORY);
            spec.shrinkEvicts = shrinkEvicts;
        });

        settlesWithAllItsData();
    }

    @Test
    void aPoolThatLeavesTheSpecIsKeptWhileItsDataFitsNowhereElse() {
        givenFull(spec -> spec.largeNodes = 1);

        world.edit(spec -> spec.largeNodes = 0);
        assertThat(awaitStalled().message()).contains("cannot shrink to 3 nodes");
        world.edit(spec -> spec.nodes = 6);

        settlesWithAllItsData();
    }

    @Test
    void aShrinkThatFittedWhilePausedIsJudgedAgainOnResuming() {
        givenFilled(0.3, spec -> {});
        world.edit(spec -> {
            spec.paused = true;
            spec.nodes = 2;
        });
        world.time.runFor(5 * SECOND);
        filler.write(4 * MEMORY);
        world.time.runFor(SECOND);
        filler.countLost();

        world.edit(spec -> spec.paused = false);

        assertThat(awaitStalled().message()).contains("cannot shrink to 2 nodes");
        assertThat(filler.countLost()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"nodes", "memory", "pool"})
    void aFailoverUnderANewLeaderDoesNotReleaseAHeldShrink(String smaller) {
        givenFull(spec -> {
            spec.nodes = 4;
            spec.backups = 1;
            spec.largeNodes = smaller.equals("nodes") ? 0 : 1;
        });
        world.edit(spec -> {
            switch (smaller) {
                case "nodes" -> spec.nodes = 3;
                case "memory" -> spec.largeTimes = 1;
                default -> spec.largeNodes = 0;
            }
        });
        awaitStalled();

        faults.freeze(world.cluster.nodes().get(world.cluster.nodes().size() - 1), 40 * SECOND);
        if (smaller.equals("nodes")) {
            replaceLeader();
        }
        world.time.runFor(60 * SECOND);

        assertThat(reasons()).contains("FailedOver").doesNotContain("Evicting");
        assertThat(filler.countLost()).isZero();
        assertThat(status().stalled().holds()).isTrue();
    }

    @Test
    void aFleetThatGetsFewerButLargerNodesDoesNotOutgrowThemMeanwhile() {
        givenFull(spec -> spec.nodes = 4);
        filler.trickle(5 * MILLI);

        world.edit(spec -> {
            spec.nodes = 2;
            spec.memory = MEMORY * 5 / 2;
        });
        world.await("the change", () -> {
            assertThat(world.overview().partitions().stream()
                            .mapToLong(FleetOverview.Partition::bytes)
                            .sum())
                    .isLessThan(MEMORY * 6);
            return world.settled();
        });
    }

    @Test
    void aHeldCapacityDoesNotMakeTheAutoscalerKeepTheNodesOfAnUpdate() {
        givenFull(spec -> {});
        world.edit(spec -> {
            spec.memory /= 2;
            spec.autoscaling = autoscaling(spec, ScalingPolicy.SizeBy.HIT_RATIO, 3, 8);
            spec.revision = "second";
        });

        world.await("the update", () -> podNames().equals(List.of("pod-4", "pod-5", "pod-6")));
    }

    @Test
    void aLargerSpatialShareIsHeldLikeAnySmallerCapacity() {
        givenFull(spec -> {});

        world.edit(spec -> spec.keyShare = 0.5);

        assertThat(awaitStalled().message()).contains("cannot shrink to 3 nodes of 1Mi");
        world.time.runFor(30 * SECOND);
        assertThat(world.cluster.mostPods).isEqualTo(3);
        assertThat(filler.countLost()).isZero();
    }

    @Test
    void backupsComeOnInAFullFleetWithoutAStallAndEvictOnlyHalf() {
        givenFull(spec -> {});
        world.time.runFor(60 * SECOND);

        faults.toggleBackups();
        world.await("the backups", () -> {
            assertThat(status().stalled().holds())
                    .as(status().stalled().message())
                    .isFalse();
            return world.settled();
        });

        assertThat(storedBytes()).isGreaterThan((long) (0.95 * capacity()));
    }

    @Test
    void aDeletedPodWaitsForASlowReplacementRatherThanMakeOthersEvict() {
        givenFull(spec -> {});
        world.cluster.startDelay = 40 * SECOND;

        faults.deletePod();
        world.time.runFor(SECOND);

        settlesWithAllItsData();
    }

    @Test
    void fullNodesTradeHotPartitionsForColdOnesWithoutEvicting() {
        givenFull(spec -> spec.network = 100_000);
        List<String> keys =
                filler.everyNth(1).stream().filter(key -> partitionOf(key) < 24).toList();

        for (int i = 0; i < 6000 && !reasons().contains("Rebalancing"); i++) {
            world.clients.ask("GETRANGE " + keys.get(i % keys.size()) + " 0 200");
        }
        assertThat(reasons()).contains("Rebalancing");
        world.time.runFor(SECOND);

        settlesWithAllItsData();
        assertThat(world.table().routes().subList(0, 24).stream()
                        .map(Route::owner)
                        .distinct())
                .hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void keysWithoutATtlOutliveEvictionAnUpdateAndAnEvictingShrink(int backups) {
        givenFilled(0.4, spec -> {
            spec.backups = backups;
            spec.onlyWithTtl = true;
            spec.shrinkEvicts = true;
        });
        FillerData cached = new FillerData(world, 4 << 10).withTtl();
        cached.write(2 * capacity());
        assertThat(cached.refused()).isZero();
        assertThat(cached.countLost()).isGreaterThan(capacity());

        world.edit(spec -> spec.revision = "second");
        settlesWithAllItsData();
        assertThat(cached.countLost()).isZero();
        world.edit(spec -> spec.nodes = 2);
        settlesWithAllItsData();

        assertThat(world.table().members()).hasSize(2);
        assertThat(cached.countLost()).isPositive();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aFleetThatIsFullOfKeysWithoutATtlRefusesWritesAndDoesNotShrink(int backups) {
        givenFull(spec -> {
            spec.backups = backups;
            spec.onlyWithTtl = true;
            spec.shrinkEvicts = true;
        });
        assertThat(world.clients.ask("CONFIG GET maxmemory-policy")).contains("volatile-lfu");
        assertThat(filler.refused()).isPositive();
        assertThat(filler.storedBytes()).isGreaterThan(capacity() * 8 / 10);

        world.edit(spec -> spec.nodes = 2);
        world.time.runFor(60 * SECOND);
        assertThat(world.table().members()).hasSize(3);
        assertThat(filler.countLost()).isZero();

        world.edit(spec -> spec.nodes = 3);
        settlesWithAllItsData();
    }

    /** A mirrored overwrite may reach its receiver before the key's slice does, and is then a new key there. */
    @Test
    void overwritesDuringAnUpdateOfAFullFleetEvictNothing() {
        givenFull(spec -> {
            spec.backups = 1;
            spec.network = 2_000_000;
        });
        filler.overwrite(SECOND / 200);

        world.edit(spec -> spec.revision = "second");
        world.settle();
        filler.stop();

        settlesWithAllItsData();
    }

    private void givenFull(Consumer<Spec> setUp) {
        givenFilled(1.5, setUp);
    }

    /** @param part how much is written, as a part of the fleet's capacity */
    private void givenFilled(double part, Consumer<Spec> setUp) {
        given(spec -> {
            spec.partitions = 256;
            spec.memory = MEMORY;
            setUp.accept(spec);
        });
        world.clients.stop();
        world.time.runFor(SECOND);
        filler = new FillerData(world, 4 << 10);
        filler.write((long) (part * capacity()));
        world.time.runFor(SECOND);
        world.settle();
        filler.countLost();
    }

    private static ScalingPolicy autoscaling(Spec spec, ScalingPolicy.SizeBy sizeBy, int minNodes, int maxNodes) {
        return new ScalingPolicy(
                spec.capacity(),
                minNodes,
                maxNodes,
                80,
                70,
                70,
                Duration.ofSeconds(2),
                Duration.ofSeconds(5),
                sizeBy,
                1,
                ScalingPolicy.Mode.APPLY,
                List.of());
    }

    private static int partitionOf(String key) {
        return Slots.partitionOf(Slots.of(key.getBytes(StandardCharsets.US_ASCII)), 256);
    }

    private static void shrink(Spec spec, boolean fewerNodes) {
        spec.nodes -= fewerNodes ? 1 : 0;
        spec.memory /= fewerNodes ? 1 : 2;
    }

    private void settlesWithAllItsData() {
        world.settle();
        assertThat(filler.countLost()).as("bytes lost").isZero();
    }

    private long capacity() {
        return world.fields().capacityBytes();
    }

    private long storedBytes() {
        return world.ownedBytes().values().stream().mapToLong(bytes -> bytes).sum();
    }
}
