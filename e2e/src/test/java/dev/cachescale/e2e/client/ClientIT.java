package dev.cachescale.e2e.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.client.AsyncCache;
import dev.cachescale.client.BlockingCache;
import dev.cachescale.client.CacheException;
import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.client.ScoredMember;
import dev.cachescale.tools.harness.TestFleet;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("local")
class ClientIT {
    private static final String PASSWORD = "open sesame";
    private static final byte[] VALUE = "v".getBytes(UTF_8);
    private static final int COUNTERS = 200;

    @Test
    void ridesThroughGrowthAndShrinkageOverTlsWithNoErrorAndNoRepeatedWrite() {
        MeterRegistry meters = new SimpleMeterRegistry();
        try (TestFleet fleet = TestFleet.start(
                        "{nodes: 2, capacity: {memory: 64Mi}, tls: {}}",
                        TestFleet.lightOptions().withPassword(PASSWORD));
                CacheScaleClient client = to(fleet, "localhost").metrics(meters).connect()) {
            offersEveryOperation(client.blocking());
            offersLists(client.blocking());
            offersSortedSets(client.blocking());
            keepsAsynchronousPushesInOrder(client.async());
            assertThatThrownBy(() -> to(fleet, "localhost").password("barley").connect())
                    .isInstanceOf(CacheException.class)
                    .hasMessageContaining("WRONGPASS");
            assertThatThrownBy(() -> to(fleet, "localhost").tls().connect())
                    .as("a certificate that the JVM does not trust")
                    .isInstanceOf(CacheException.class);
            assertThat(meters.counter("cachescale.client.wrong.guesses").count())
                    .as("requests that did not go straight to their owner")
                    .isZero();

            double provokedFailures =
                    meters.counter("cachescale.client.failures").count();
            AtomicLongArray counts = new AtomicLongArray(COUNTERS);
            try (Workers workers = new Workers(2, (worker, round) -> {
                int key = (round % (COUNTERS / 2)) * 2 + worker;
                long expected = counts.incrementAndGet(key);
                assertThat(client.blocking().increment("count" + key, 1)).isEqualTo(expected);
                assertThat(client.async().get("count" + key).join())
                        .contains(Long.toString(expected).getBytes(UTF_8));
            })) {
                fleet.edit("nodes: 3").awaitStable();
                fleet.edit("nodes: 1").awaitStable();
                workers.awaitMoreRounds(COUNTERS);
            }
            assertThat(meters.counter("cachescale.client.failures").count()).isEqualTo(provokedFailures);
        }
    }

    private static void offersEveryOperation(BlockingCache cache) {
        cache.set("plain", VALUE);
        cache.set("brief", VALUE, Duration.ofMinutes(5));
        assertThat(cache.setIfAbsent("plain", VALUE, Duration.ofMinutes(5))).isFalse();
        assertThat(cache.setIfAbsent("näher", VALUE, Duration.ofMinutes(5))).isTrue();
        assertThat(cache.getAll(List.of("näher", "missing", "plain")).keySet()).containsExactly("näher", "plain");
        assertThat(cache.ttl("plain")).isEmpty();
        assertThat(cache.expire("plain", Duration.ofHours(1))).isTrue();
        assertThat(cache.ttl("plain").orElseThrow()).isGreaterThan(Duration.ofMinutes(30));
        assertThat(cache.delete("brief")).isTrue();
        assertThat(cache.exists("brief")).isFalse();
        assertThat(cache.setFields("hash", Map.of("a", VALUE, "b", VALUE))).isEqualTo(2);
        assertThat(cache.setFieldIfAbsent("hash", "a", VALUE)).isFalse();
        assertThat(cache.deleteFields("hash", List.of("b", "c"))).isOne();
        assertThat(cache.getFields("hash")).containsOnlyKeys("a");
        assertThat(cache.getField("hash", "a")).contains(VALUE);
        assertThat(cache.addMembers("set", List.of("x", "y"))).isEqualTo(2);
        assertThat(cache.removeMembers("set", List.of("y"))).isOne();
        assertThat(cache.members("set")).containsExactly("x");
    }

    private static void offersLists(BlockingCache cache) {
        assertThat(cache.pushLast("list", values("c", "d", "c"))).isEqualTo(3);
        assertThat(cache.pushFirst("list", values("b", "a"))).isEqualTo(5);
        cache.setElement("list", 3, VALUE);
        assertThat(cache.getElement("list", -2)).contains(VALUE);
        assertThat(cache.getElement("list", 5)).isEmpty();
        assertThatThrownBy(() -> cache.setElement("list", 5, VALUE))
                .isInstanceOf(CacheException.class)
                .hasMessageContaining("out of range");
        assertThat(cache.getElements("list", 0, -1)).containsExactlyElementsOf(values("a", "b", "c", "v", "c"));
        assertThat(cache.removeElements("list", "c".getBytes(UTF_8))).isEqualTo(2);
        cache.trimElements("list", 1, -1);
        assertThat(cache.countElements("list")).isEqualTo(2);
        assertThat(cache.popLast("list")).contains(VALUE);
        assertThat(cache.popFirst("list")).contains("b".getBytes(UTF_8));
        assertThat(cache.popFirst("list")).isEmpty();
        assertThat(cache.getElements("list", 0, -1)).isEmpty();
    }

    private static void offersSortedSets(BlockingCache cache) {
        ScoredMember low = new ScoredMember("low", Double.NEGATIVE_INFINITY);
        ScoredMember middle = new ScoredMember("mittelgroß", 0.1 + 0.2);
        ScoredMember high = new ScoredMember("high", 1e300);
        assertThat(cache.setScores(
                        "ranks",
                        Map.of("low", low.score(), middle.member(), 0.1, "high", high.score(), "x", 5.0, "y", 6.0)))
                .isEqualTo(5);
        assertThat(cache.incrementScore("ranks", middle.member(), 0.2)).isEqualTo(middle.score());
        assertThat(cache.getScore("ranks", "low")).contains(low.score());
        assertThat(cache.getScore("ranks", "missing")).isEmpty();
        assertThat(cache.getRank("ranks", "high")).contains(4L);
        assertThat(cache.getRank("ranks", "missing")).isEmpty();
        assertThat(cache.removeScores("ranks", List.of("x", "missing"))).isOne();
        assertThat(cache.removeRangeByScore("ranks", 6, 7)).isOne();
        assertThat(cache.countScores("ranks")).isEqualTo(3);
        assertThat(cache.rangeByRank("ranks", 0, -1)).containsExactly(low, middle, high);
        assertThat(cache.reverseRangeByRank("ranks", 0, 1)).containsExactly(high, middle);
        assertThat(cache.rangeByScore("ranks", 0, Double.POSITIVE_INFINITY, 1)).containsExactly(middle);
        assertThatThrownBy(() -> cache.setScores("ranks", Map.of("x", Double.NaN)))
                .isInstanceOf(CacheException.class)
                .hasMessageContaining("not a valid float");
        assertThat(cache.popLowest("ranks", 1)).containsExactly(low);
        assertThat(cache.popHighest("ranks", 5)).containsExactly(high, middle);
        assertThat(cache.popLowest("ranks", 1)).isEmpty();
    }

    private static void keepsAsynchronousPushesInOrder(AsyncCache cache) {
        List<byte[]> values =
                values(IntStream.range(0, 20).mapToObj(Integer::toString).toArray(String[]::new));
        List<CompletableFuture<Long>> lengths = values.stream()
                .map(value -> cache.pushLast("queue", List.of(value)))
                .toList();
        assertThat(cache.getElements("queue", 0, -1).join()).containsExactlyElementsOf(values);
        assertThat(lengths).map(CompletableFuture::join).isSorted();
    }

    private static List<byte[]> values(String... texts) {
        return Stream.of(texts).map(text -> text.getBytes(UTF_8)).toList();
    }

    private static CacheScaleClient.Builder to(TestFleet fleet, String name) {
        Path certificate = fleet.local().certificate().orElseThrow();
        return CacheScaleClient.to(name)
                .port(fleet.cluster().port())
                .tls(certificate)
                .timeout(Duration.ofSeconds(30))
                .password(PASSWORD);
    }
}
