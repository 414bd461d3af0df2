package dev.cachescale.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.protocol.Eviction;
import dev.cachescale.tools.bench.measure.Trace;
import org.junit.jupiter.api.Test;

class HitRatiosTest {
    private static final int ENTRIES = 1000;

    private final Trace trace = Trace.zipf(20_000, 60_000);

    @Test
    void theStoreIsWithinHalfAPointOfAnExactS3Fifo() {
        assertThat(HitRatios.ofStore(trace, ENTRIES, Eviction.S3FIFO))
                .isCloseTo(trace.s3FifoHitRatio(ENTRIES), within(0.005));
    }

    @Test
    void lfuKBeatsLruWhenPopularityIsSteady() {
        assertThat(HitRatios.ofStore(trace, ENTRIES, Eviction.LFUK)).isGreaterThan(trace.lruHitRatio(ENTRIES) + 0.03);
    }
}
