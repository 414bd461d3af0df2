package dev.cachescale.node.replication;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.protocol.NodeSettings;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class PacerTest {
    private static final long CAPACITY = NodeSettings.DEFAULTS.network();
    private static final int SLICE = SendWindow.LARGEST_SLICE;

    private long now;
    private long traffic;
    private final Pacer pacer = new Pacer(() -> NodeSettings.DEFAULTS, () -> traffic, new Bandwidth(0), 0);

    @Test
    void aCopyOnABusyNodeRunsAtItsFloor() {
        shares(0.95, 0, SLICE);
        assertThat(shares(0.95, 1, SLICE)[0]).isBetween(0.08, 0.09);
    }

    @Test
    void manyCopiesShareOneFloorEvenly() {
        shares(0.95, 0, SLICE);
        double[] shares = shares(0.95, 20, SLICE);
        assertThat(Arrays.stream(shares).sum()).isBetween(0.08, 0.09);
        assertThat(Arrays.stream(shares).min().orElseThrow()).isGreaterThan(0.075 / 20);
    }

    @Test
    void aCopySpeedsUpAgainWhenThereIsHeadroom() {
        shares(0.95, 1, SLICE);
        assertThat(shares(0.1, 1, SLICE)[0]).isBetween(0.6, 0.8);
    }

    @Test
    void aLargeValueIsNotTakenForABusyNetwork() {
        assertThat(shares(0, 1, 20 << 20)[0]).isBetween(0.7, 0.9);
    }

    /** Copies for five simulated seconds beside clients that use a share of the capacity. Returns each sender's share. */
    private double[] shares(double clients, int senders, int slice) {
        double[] shares = new double[senders];
        long[] pausedUntil = new long[senders];
        for (long end = now + 5_000_000_000L; now < end; now += 100_000) {
            traffic += (long) (clients * CAPACITY / 10_000);
            pacer.observe(now);
            for (int i = 0; i < senders; i++) {
                if (now >= pausedUntil[i]) {
                    traffic += slice;
                    pausedUntil[i] = now + pacer.pauseAfter(slice, now);
                    shares[i] += slice / 5.0 / CAPACITY;
                }
            }
        }
        return shares;
    }
}
