package dev.cachescale.operator.kubernetes.objects;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterStatus;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.model.FleetStatus.Condition;
import dev.cachescale.operator.spec.Specs;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class StatusesTest {
    private static final Condition YES = new Condition(true, "Yes", "");
    private static final Condition NO = new Condition(false, "No", "");

    private final CacheCluster cluster = Specs.cluster("");
    private Instant now = Instant.EPOCH;

    private static FleetStatus serving(Decision decision) {
        return new FleetStatus(1, YES, NO, NO, 3, 3, 3, 3, null, 7, 0, 0, decision);
    }

    private CacheClusterStatus show(FleetStatus fleet, boolean reachable, Condition obstacle) {
        now = now.plusSeconds(60);
        cluster.setStatus(Statuses.next(cluster, fleet, reachable, obstacle, now));
        return cluster.getStatus();
    }

    private static List<String> holding(CacheClusterStatus status) {
        return status.conditions().stream()
                .filter(each -> each.getStatus().equals("True"))
                .map(each -> each.getType())
                .toList();
    }

    @Test
    void readyWaitsForTheServiceAndThenStaysTrue() {
        assertThat(holding(show(serving(null), false, null))).containsExactly("Reconciling");
        assertThat(holding(show(serving(null), true, null))).containsExactly("Ready");
        assertThat(holding(show(serving(null), false, null))).containsExactly("Ready");
    }

    @Test
    void aNewOperatorHasNothingToWriteAboutASettledFleet() {
        CacheClusterStatus before = show(serving(new Decision(now, false, "Formed", "formed")), true, null);
        assertThat(show(null, true, null)).isEqualTo(before);
        assertThat(show(serving(null), true, null)).isEqualTo(before);
    }

    @Test
    void aNewSpecIsNotReadyOnTheStrengthOfTheOldOne() {
        show(serving(null), true, null);
        cluster.getMetadata().setGeneration(2L);
        assertThat(show(serving(null), true, null).observedGeneration()).isOne();

        CacheClusterStatus refused = show(serving(null), true, new Condition(true, "InvalidSpec", "spec.x: bad"));
        assertThat(holding(refused)).containsExactly("Stalled");
        assertThat(refused.observedGeneration()).isEqualTo(2);
        assertThat(refused.readyNodes()).isEqualTo(3);
    }
}
