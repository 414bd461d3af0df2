package dev.cachescale.e2e.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.client.BlockingCache;
import dev.cachescale.client.CacheException;
import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.tools.harness.TestFleet;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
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
            assertThatThrownBy(() -> to(fleet, "localhost").password("barley").connect())
                    .isInstanceOf(CacheException.class)
                    .hasMessageContaining("WRONGPASS");
            assertThatThrownBy(() -> to(fleet, "localhost").tls().connect())
                    .as("a certificate that the JVM does not trust")
                    .isInstanceOf(CacheException.class);
            assertThat(meters.counter("cachescale.client.wrong.guesses").count())
                    .as("requests that did not go straight to their owner")
                    .isZero();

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
            assertThat(meters.counter("cachescale.client.failures").count()).isZero();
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

    private static CacheScaleClient.Builder to(TestFleet fleet, String name) {
        Path certificate = fleet.local().certificate().orElseThrow();
        return CacheScaleClient.to(name)
                .port(fleet.cluster().port())
                .tls(certificate)
                .timeout(Duration.ofSeconds(30))
                .password(PASSWORD);
    }
}
