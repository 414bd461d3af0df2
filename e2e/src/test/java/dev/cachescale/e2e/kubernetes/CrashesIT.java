package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.check.Promise;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** Faults in one fleet of three nodes with backups, one on each host. */
@OnKubernetes
@Isolated("cuts a host off")
class CrashesIT {
    private final Cluster cluster;
    private final Fleet fleet;

    CrashesIT(Cluster cluster) {
        this.cluster = cluster;
        this.fleet = Fleet.start(cluster, "crashes", "nodes: 3, backups: 1, " + Fleet.SMALL + ", " + Fleet.KILLABLE);
    }

    @BeforeEach
    void awaitSettled() {
        fleet.awaitSettled(3);
        fleet.awaitStable();
    }

    @AfterAll
    void remove() {
        fleet.close();
    }

    private Pod podOn(String host) {
        return fleet.pods().stream()
                .filter(pod -> pod.getSpec().getNodeName().equals(host))
                .findFirst()
                .orElseThrow();
    }

    /** Runs the fault, and waits until those pods' nodes are fenced or emptied. */
    private void recoverFrom(List<Pod> victims, Runnable fault) {
        List<String> ids = victims.stream().map(fleet::nodeId).toList();
        fault.run();
        await("the fence").until(() -> fleet.listsNoneOf(ids));
    }

    @Test
    @Order(1)
    void aHostThatIsCutOffCostsNoWrite() {
        cluster.assumeOurs();
        Pod victim = podOn(cluster.host(2));
        fleet.keeps(Promise.NO_LOSS, () -> {
            try {
                recoverFrom(List.of(victim), () -> cluster.control("cut", "2"));
            } finally {
                cluster.control("heal", "2");
            }
            awaitSettled();
        });
    }

    @Test
    void aKilledContainerCostsNoWrite() {
        Pod victim = fleet.pods().get(0);
        fleet.keeps(Promise.NO_LOSS, () -> {
            recoverFrom(List.of(victim), () -> cluster.signal(victim, "KILL"));
            awaitSettled();
        });
    }

    @Test
    void aForceDeletedPodCostsNoWrite() {
        Pod victim = fleet.pods().get(1);
        fleet.keeps(Promise.NO_LOSS, () -> {
            recoverFrom(
                    List.of(victim),
                    () -> fleet.kubectl(
                            "delete", "pod", victim.getMetadata().getName(), "--force", "--grace-period=0"));
            awaitSettled();
        });
    }

    @Test
    @Tag("long")
    @Order(Integer.MAX_VALUE)
    void theFleetFormsAgainAfterEveryNodeRestartsAtOnce() {
        List<Pod> all = fleet.pods();
        var verdict = fleet.keeps(Promise.NEVER_STALE, () -> {
            recoverFrom(all, () -> all.parallelStream().forEach(pod -> cluster.signal(pod, "KILL")));
            awaitSettled();
        });
        assertThat(verdict.lost()).as("the fault was real").isPositive();
    }
}
