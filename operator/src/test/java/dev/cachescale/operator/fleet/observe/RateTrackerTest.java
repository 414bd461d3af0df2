package dev.cachescale.operator.fleet.observe;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.Specs;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Usage;
import java.util.List;
import org.junit.jupiter.api.Test;

class RateTrackerTest {
    @Test
    void theTrafficAndCpuOfMovesAreShownButAreNotDemand() {
        RateTracker rates = new RateTracker();
        FleetSpec spec = Specs.of(1, 4);
        long window = spec.window().toNanos();
        for (long s = 0; s <= spec.window().toSeconds(); s++) {
            Usage usage = new Usage(
                    0, 1 << 30, 0, 9000 * s, 8000 * s, s * SECOND, s * SECOND * 3 / 4, 0, 0, 0, 0, 0, List.of(), 0, 0);
            rates.record(report(s * SECOND, usage), false, spec, s * SECOND);
        }

        assertThat(rates.load("node", window)).isEqualTo(new NodeLoad(1000, 0.25, false, null));
        assertThat(rates.rate("node", window, Usage::trafficBytes)).isEqualTo(9000);
        assertThat(rates.rate("node", window, Usage::cpuNanos)).isEqualTo((double) SECOND);
    }

    private static NodeReport report(long clock, Usage usage) {
        return new NodeReport(
                "uid", "node", "pod", 1, 1, clock, 1, true, false, false, List.of(), usage, List.of(), List.of(), null,
                null, List.of(), null, false, 0, 0);
    }
}
