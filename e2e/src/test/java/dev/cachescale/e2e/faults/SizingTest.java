package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.ScalingPolicy.SizeBy;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The nodes' samplers and the autoscaler together, in simulated time. */
class SizingTest extends ScriptedScenario {
    /** They fill about four fifths of four nodes without backups. */
    private static final int VALUES = 6200;

    private static final int READS_A_SECOND = 300;
    private static final Duration DELAY = Duration.ofSeconds(6);

    @Test
    void coldSamplersNeitherShrinkNorGrowAFleetWhoseReadsAllHit() {
        givenFourNodesOfValues(0);

        sizeBy(SizeBy.HIT_RATIO, 1, 8);
        readsAllHitAndTheSizeStays();

        world.edit(spec -> spec.revision = "second");
        readUntilSettled();
        readsAllHitAndTheSizeStays();

        replaceLeader();
        readsAllHitAndTheSizeStays();
    }

    @Test
    void backupsThatTookOverAreNotTakenForUnreadData() {
        givenFourNodesOfValues(1);
        sizeBy(SizeBy.HIT_RATIO, 1, 8);

        faults.crash(world.cluster.nodes().get(0));
        readUntilSettled();

        read(VALUES, 20);
        assertThat(reasons()).contains("FailedOver").doesNotContain("ScalingIn", "ScalingOut");
    }

    @Test
    void dataThatNobodyReadsIsGivenUpThoughTheSamplersStartedCold() {
        givenFourNodesOfValues(0);

        sizeBy(SizeBy.HIT_RATIO, 1, 8);
        read(200, 70);

        assertThat(messages("ScalingIn")).first().asString().contains("the hit ratio is 100%");
        assertThat(status().desiredNodes()).isEqualTo(1);
    }

    @Test
    void anEvictingFleetThatUsageTookToItsLimitIsToldOfHitRatioOnce() {
        given(spec -> {
            spec.nodes = 2;
            spec.memory = 2 * Spec.MIB;
            spec.partitions = 64;
        });
        sizeBy(SizeBy.USAGE, 2, 3);

        // Evictions stop and start several times.
        for (int burst = 0; burst < 5; burst++) {
            store(burst * 4000, 4000);
            world.time.runFor(10 * SECOND);
        }

        assertThat(podNames()).hasSize(3);
        assertThat(messages("AtMaxNodes")).singleElement().asString().contains("maxNodes of 3", "HitRatio");
    }

    private void givenFourNodesOfValues(int backups) {
        given(spec -> {
            spec.nodes = 4;
            spec.partitions = 64;
            spec.backups = backups;
            spec.memory = 2 * Spec.MIB * (1 + backups);
        });
        world.clients.stop();
        store(0, VALUES);
    }

    private void store(int first, int count) {
        String value = "v".repeat(1000);
        for (int from = first; from < first + count; from += 50) {
            StringBuilder command = new StringBuilder("MSET");
            for (int key = from; key < from + 50; key++) {
                command.append(" value-").append(key).append(' ').append(value);
            }
            assertThat(world.clients.ask(command.toString())).startsWith("+OK");
        }
    }

    private void sizeBy(SizeBy sizeBy, int minNodes, int maxNodes) {
        world.edit(spec -> {
            spec.sampleKeys = sizeBy == SizeBy.HIT_RATIO;
            // The low target leaves it to the hit ratio alone to keep the fleet from growing.
            spec.autoscaling = new ScalingPolicy(
                    spec.capacity(),
                    minNodes,
                    maxNodes,
                    60,
                    70,
                    70,
                    Duration.ofSeconds(2),
                    DELAY,
                    sizeBy,
                    1,
                    ScalingPolicy.Mode.APPLY,
                    List.of());
        });
    }

    private void readsAllHitAndTheSizeStays() {
        assertThat(read(VALUES, 4 * DELAY.toSeconds())).as("misses").isZero();
        assertThat(reasons()).doesNotContain("ScalingIn", "ScalingOut");
        assertThat(world.overview().curve().get(3).hitRatio()).isGreaterThan(0.95);
    }

    private void readUntilSettled() {
        for (int second = 0; second < 5 || (second < 240 && !world.settled()); second++) {
            read(VALUES, 1);
        }
        world.settle();
    }

    /** Reads the first so many values at random, and returns how many requests had a miss. */
    private int read(int keys, long seconds) {
        int missed = 0;
        for (int i = 0; i < 2 * seconds; i++) {
            long next = world.time.now() + SECOND / 2;
            String reply = world.clients.ask(world.time
                    .random
                    .ints(READS_A_SECOND / 2, 0, keys)
                    .mapToObj(key -> " value-" + key)
                    .collect(Collectors.joining("", "MGET", "")));
            missed += reply == null || reply.contains("$-1") ? 1 : 0;
            world.time.runFor(Math.max(0, next - world.time.now()));
        }
        return missed;
    }

    private List<String> messages(String reason) {
        return world.cluster.decisions.stream()
                .filter(decision -> decision.reason().equals(reason))
                .map(Decision::message)
                .toList();
    }
}
