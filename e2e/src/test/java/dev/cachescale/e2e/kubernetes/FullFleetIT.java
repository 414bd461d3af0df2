package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.SYSTEM;
import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.e2e.kubernetes.LockstepReplay.Counts;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * A new user's way: the README's steps, and then a full, evicting fleet through every kind of planned change.
 *
 * <p>The fleet is compared with two that are left alone, one for each of its sizes, so that the memory which a scale-out
 * adds cannot hide a later loss. Those run as local processes, where no drain reaches them. {@code E2E_TRACE} names a
 * file of keys to replay.
 */
@OnKubernetes
@Tag("long")
@Isolated("reinstalls the operator, and drains every host")
class FullFleetIT {
    private static final int VALUE_BYTES = 16_000;
    private static final int RATE = 500;

    /** A phase lasts for this many reads after its change is done, so that whatever it lost shows as misses. */
    private static final int READS_AFTER = 6000;

    private static final int CHANGED = 0;
    private static final int ALWAYS_TWO = 1;
    private static final int ALWAYS_THREE = 2;

    /** Hit ratios in percent. */
    private record Phase(String name, double changed, double alwaysTwo, double alwaysThree) {}

    private final Cluster cluster;

    FullFleetIT(Cluster cluster) {
        this.cluster = cluster;
    }

    @AfterAll
    void restore() {
        cluster.install();
    }

    @Test
    @Order(1)
    void theReadmesStepsGiveAFleetThatGrowsAndShrinks(@TempDir Path folder) throws IOException {
        cluster.assumeOurs();
        String readme = Files.readString(Cluster.CHECKOUT.resolve("README.md"));
        int start = readme.indexOf("kind create cluster");
        List<String> steps =
                readme.substring(start, readme.indexOf("```", start)).lines().toList();
        assertThat(steps)
                .filteredOn(step -> step.contains("cachescale image"))
                .singleElement()
                .asString()
                .startsWith("./cachescale image ");
        assertThat(steps.get(steps.size() - 1))
                .as("the step that the test takes by other means")
                .contains("--watch");
        cluster.helm("uninstall", "cachescale", "-n", SYSTEM, "--wait");
        cluster.kubectl("delete", "crd/cacheclusters.cachescale.dev", "namespace/" + SYSTEM, "--timeout=3m");

        // Two things differ from a user's run: this cluster stands in for kind, and a registry on loopback has the
        // base.
        cluster.shell("""
                export DOCKER_CONFIG='%s'
                trap 'e2e/registry down "$DOCKER_CONFIG"; rm -f cachescale.tar' EXIT
                registry=$(e2e/registry up "$DOCKER_CONFIG")
                e2e/registry put "$DOCKER_CONFIG" jre:test "$CLUSTER_STATE/jre.tar"
                kind() { if [ "$1" = load ]; then "$E2E_CLUSTER" load "$3"; fi; }
                """.formatted(folder.resolve("registry"))
                + String.join("\n", steps.subList(0, steps.size() - 1))
                        .replace(
                                "./cachescale image ",
                                "./cachescale image --base $registry/jre:test --cacert \"$DOCKER_CONFIG/tls.crt\" "));

        Fleet tour = new Fleet(cluster, "default", "elastic");
        try {
            tour.awaitSettled(4);
            tour.kubectl("delete", "job", "load");
            tour.awaitSettled(2);
        } finally {
            cluster.shell("kubectl delete --ignore-not-found -f deploy/tour");
        }
    }

    @Test
    @Order(2)
    void aFullFleetKeepsItsHitRatioThroughAScaleOutAnUpdateDrainsAndAnEvictingShrink() {
        // The operator is free to move, as the README leaves it.
        cluster.kubectl(
                "-n",
                SYSTEM,
                "patch",
                "deployment/cachescale",
                "-p",
                "{\"spec\": {\"template\": {\"spec\": {\"nodeSelector\": null}}}}");
        Path trace = Optional.ofNullable(System.getenv("E2E_TRACE"))
                .map(Cluster.CHECKOUT::resolve)
                .orElse(null);
        SoftAssertions softly = new SoftAssertions();
        try (TestFleet two = TestFleet.start("{nodes: 2, " + Fleet.SMALL + "}");
                TestFleet three = TestFleet.start("{nodes: 3, " + Fleet.SMALL + "}");
                Fleet fleet = Fleet.start(cluster, "full", "nodes: 2, " + Fleet.SMALL);
                LockstepReplay replay =
                        new LockstepReplay(trace, VALUE_BYTES, List.of(fleet.service(), two.plain(), three.plain()))) {
            fill(fleet, replay);

            Phase grown = phase("scale-out", replay, () -> {
                fleet.kubectl("scale", "cc/full", "--replicas=3");
                fleet.awaitSettled(3);
            });
            softly.assertThat(grown.changed()).as("%s", grown).isGreaterThan(grown.alwaysTwo() - 1);
            fill(fleet, replay);

            // While a node is replaced the fleet has one more, so a single phase may come out better by over a point.
            Counts full = replay.counts();
            Phase updated = phase("update", replay, () -> {
                List<String> old = fleet.podNames();
                fleet.patch("'image': '" + Cluster.setting("E2E_NEXT_IMAGE") + "'");
                await("the old pods to go")
                        .until(() -> fleet.podNames().stream().noneMatch(old::contains));
                fleet.awaitSettled(3);
            });
            softly.assertThat(updated.changed()).as("%s", updated).isGreaterThan(updated.alwaysThree() - 1);

            for (int number = 1; number <= 3; number++) {
                String host = cluster.host(number);
                Phase drained = phase("drain of " + host, replay, () -> drain(host, fleet));
                softly.assertThat(drained.changed()).as("%s", drained).isGreaterThan(drained.alwaysThree() - 1);
            }

            Phase replaced = measure("update and drains", full, replay.counts());
            softly.assertThat(replaced.changed()).as("%s", replaced).isCloseTo(replaced.alwaysThree(), within(1.0));

            Phase shrunk = phase("shrink", replay, () -> {
                fleet.patch("'nodes': 2, 'shrink': 'Evict'");
                fleet.awaitSettled(2);
            });
            softly.assertThat(shrunk.changed()).as("%s", shrunk).isGreaterThan(shrunk.alwaysTwo() - 2);
            Phase after = phase("after the shrink", replay, () -> {});
            softly.assertThat(after.changed()).as("%s", after).isCloseTo(after.alwaysTwo(), within(2.0));
        } catch (RuntimeException | AssertionError e) {
            softly.fail("the run was cut short", e);
        }
        softly.assertAll();
    }

    private void drain(String host, Fleet fleet) {
        try {
            cluster.kubectl("drain", host, "--ignore-daemonsets", "--delete-emptydir-data", "--timeout=3m");
            fleet.awaitSettled(3);
            assertThat(fleet.hosts()).doesNotContain(host);
        } finally {
            cluster.kubectl("uncordon", host);
        }
    }

    /** Replays at full speed until every node has evicted as many keys as it holds. */
    private static void fill(Fleet fleet, LockstepReplay replay) {
        replay.rate(Integer.MAX_VALUE);
        await("every node to be full and evicting").until(() -> {
            replay.counts();
            return fleet.pods().stream()
                    .map(pod -> fleet.service().at(pod.getStatus().getPodIP(), 6380))
                    .allMatch(node -> Long.parseLong(
                                    Connection.fields(node, "INFO").get("evicted_keys"))
                            > Math.max(1, Connection.once(node, "DBSIZE").number()));
        });
        replay.rate(RATE);
    }

    private static Phase phase(String name, LockstepReplay replay, Runnable change) {
        Counts before = replay.counts();
        change.run();
        long end = replay.counts().reads() + READS_AFTER;
        Counts after = await("the reads after the " + name).until(replay::counts, counts -> counts.reads() >= end);
        return measure(name, before, after);
    }

    private static Phase measure(String name, Counts before, Counts after) {
        Phase phase = new Phase(
                name,
                after.hitRatioSince(before, CHANGED),
                after.hitRatioSince(before, ALWAYS_TWO),
                after.hitRatioSince(before, ALWAYS_THREE));
        System.out.printf(
                Locale.ROOT,
                "%-18s %,7d reads: %.2f%% hits; left alone, %.2f%% on two nodes and %.2f%% on three%n",
                name,
                after.reads() - before.reads(),
                phase.changed(),
                phase.alwaysTwo(),
                phase.alwaysThree());
        return phase;
    }
}
