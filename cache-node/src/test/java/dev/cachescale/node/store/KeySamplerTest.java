package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.MissRatioCurve;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class KeySamplerTest {
    private static final String VALUE = "v".repeat(20);

    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(1 << 20, 1), 1);

    private final Keyspace data = store.open(0);

    @BeforeEach
    void sample() {
        store.configure(Eviction.S3FIFO, true);
    }

    @Test
    void theCurveIsWithinTwoPointsOfAnExactReplayBelowAndAboveTheStoresOwnSize() {
        SplittableRandom random = new SplittableRandom(1);
        int[] trace = IntStream.range(0, 400_000)
                .map(i -> (int) Math.pow(150_000, random.nextDouble()))
                .toArray();
        for (int key : trace) {
            request(key, Keyspace.NO_EXPIRY);
        }
        MissRatioCurve curve = store.curve();
        long entryBytes = data.bytes(data.randomEntry());
        for (int steps : new int[] {4, 16, 64}) {
            assertThat(hitRatio(curve, steps))
                    .isCloseTo(lruHitRatio(trace, steps * curve.stepBytes() / entryBytes), within(0.02));
        }
    }

    @Test
    void moreMemoryPromisesNothingToAScanOrToKeysThatHaveExpired() {
        for (int i = 0; i < 100_000; i++) {
            store.now(i);
            request(i % 2 == 0 ? i : i % 20_000, i + 100);
        }
        MissRatioCurve curve = store.curve();
        assertThat(hitRatio(curve, curve.hits().size())).isEqualTo(hitRatio(curve, 1));
    }

    @Test
    void hotKeysThatAreAlwaysMissingHitAtNoSize() {
        for (int i = 0; i < 100_000; i++) {
            request(i % 1000, Keyspace.NO_EXPIRY);
            texts.read(data, "missing");
        }

        MissRatioCurve curve = store.curve();
        assertThat(hitRatio(curve, curve.hits().size())).isCloseTo(0.5, within(0.01));
    }

    private void request(int number, long expireAt) {
        String key = Integer.toString(1_000_000 + number);
        if (!texts.read(data, key)) {
            texts.set(data, key, VALUE, expireAt);
        }
    }

    private static double hitRatio(MissRatioCurve curve, int steps) {
        return curve.hits().stream().limit(steps).mapToDouble(Long::doubleValue).sum() / curve.reads();
    }

    private static double lruHitRatio(int[] trace, long entries) {
        Set<Integer> cache = new LinkedHashSet<>();
        double hits = 0;
        for (int key : trace) {
            hits += cache.remove(key) ? 1 : 0;
            cache.add(key);
            if (cache.size() > entries) {
                cache.remove(cache.iterator().next());
            }
        }
        return hits / trace.length;
    }
}
