package dev.cachescale.operator.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.protocol.Usage;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class HistoryTest {
    private final History history = new History();

    @Test
    void aSampleDescribesOnlyTheTimeSinceTheLast() {
        history.add(overview(1000, 0, List.of(1000L, 0L, 0L, 0L)));
        history.add(overview(1030, 10, List.of(1000L, 0L, 0L, 40L)));

        Sample sample = history.samples().get(1);
        assertThat(sample.hitRatio()).isEqualTo(0.75);
        assertThat(sample.medianSeconds()).isCloseTo(6e-6, within(1e-12));
    }

    @Test
    void aRestartedNodeLeavesAGap() {
        history.add(overview(1000, 0, List.of(1000L)));
        history.add(overview(3, 1, List.of(4L)));

        assertThat(history.samples()).extracting(Sample::hitRatio).containsOnlyNulls();
    }

    @Test
    void theSummaryShowsTheFiguresAndNoControlCharacters() {
        history.add(overview(0, 0, List.of(0L)));
        history.add(overview(3, 1, List.of(4L)));

        String text = Summary.of(new FleetPage("shop/catalog", overview(3, 1, List.of()), history.samples()));

        assertThat(text)
                .contains("shop/catalog: Ready", "hit ratio 75%", "catalog-a", "said ?[2J")
                .doesNotContain("\u001b");
    }

    private static FleetOverview overview(long hits, long misses, List<Long> latencies) {
        FleetStatus.Condition no = new FleetStatus.Condition(false, "", "");
        FleetStatus.Condition yes = new FleetStatus.Condition(true, "", "");
        Usage usage = new Usage(1, 2, 0, 0, 0, hits, 0, hits + misses, hits, misses, 0, 0, latencies, 0, 0);
        return new FleetOverview(
                Instant.EPOCH,
                new FleetStatus(1, yes, no, no, 1, 1, 1, 1, null, 1, 0, 0, null),
                true,
                List.of(new FleetOverview.Node(
                        "catalog-a", "", "", "", FleetOverview.State.ACTIVE, 1, 0, 1, 1, 0, 0, 0, usage)),
                List.of(),
                List.of(),
                List.of(),
                List.of(),
                List.of(new Decision(Instant.EPOCH, true, "MoveFailed", "said \u001b[2J")),
                new FleetOverview.Totals(0, 0, 0, 0, 0),
                List.of());
    }
}
