package dev.cachescale.node.feature.hotkeys.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.Key;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CountingTest {
    private static final long SECOND = 1_000_000_000;

    private final Buffer bytes = new Buffer(new BufferBudget(1 << 20));
    private final ReadCounter counter = new ReadCounter(ReadCounter.COUNTERS, 0);
    private final SplittableRandom random = new SplittableRandom(1);

    @AfterEach
    void free() {
        bytes.close();
    }

    @Test
    void aSummaryBracketsEveryCountAndKeepsEveryFrequentItem() {
        SpaceSaving summary = new SpaceSaving(32);
        Map<Long, Long> truth = new HashMap<>();
        for (int i = 0; i < 50_000; i++) {
            long item = Key.mix((long) Math.pow(1000, random.nextDouble()));
            long weight = random.nextLong(1, 4);
            summary.add(item, weight);
            truth.merge(item, weight, Long::sum);
        }
        long total = truth.values().stream().mapToLong(Long::longValue).sum();

        truth.forEach((item, count) -> {
            int found = summary.find(item);
            if (found == SpaceSaving.NONE) {
                assertThat(count).isLessThanOrEqualTo(total / 32);
            } else {
                assertThat(count).isBetween(summary.atLeast(found), summary.atMost(found));
            }
        });
    }

    @ParameterizedTest
    @ValueSource(ints = {100, 500, 1000, 100_000})
    void uniformReadsHaveNoHotKey(int keys) {
        for (int round = 1; round <= 40; round++) {
            for (int i = 0; i < 1000; i++) {
                read("key:" + random.nextInt(keys), "a");
            }
            counter.advance(round * SECOND / 4, 2 * SECOND);
            assertThat(counter.hot(round * SECOND / 4)).isEmpty();
        }
    }

    @Test
    void aHotPairIsReportedAtItsRateUntilTwoWindowsHavePassed() {
        for (int i = 0; i < 10_000; i++) {
            read(i % 10 == 0 ? "hot" : "key:" + i, i % 20 == 0 ? "a" : "b");
        }
        counter.advance(SECOND, SECOND);

        assertThat(counter.hot(SECOND)).extracting(ReadRate::site).containsExactlyInAnyOrder("a", "b");
        assertThat(counter.hot(SECOND)).allSatisfy(count -> {
            assertThat(count.key()).hasToString("hot");
            assertThat(count.rate()).isCloseTo(500, within(5.0));
        });
        counter.advance(2 * SECOND, SECOND);
        assertThat(counter.hot(2 * SECOND)).isEmpty();
    }

    @Test
    void bytesOutsideTheHeapHashAsTheirKey() {
        byte[] key = {0, -1, 'k', 127, -128};

        assertThat(ReadCounter.hash(3, bytes.put(key).address(), key.length)).isEqualTo(new Key(3, key).hash());
    }

    private void read(String key, String site) {
        bytes.truncate(0);
        counter.add(0, bytes.put(key.getBytes(StandardCharsets.US_ASCII)).address(), key.length(), site, false, 1);
    }
}
