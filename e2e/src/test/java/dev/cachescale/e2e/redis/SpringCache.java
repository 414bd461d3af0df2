package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.resp.Target;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.springframework.cache.Cache;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Uses the plain port as Spring's {@code @Cacheable} and {@code @CacheEvict} do, round after round. */
final class SpringCache implements AutoCloseable {
    private static final int KEYS = 20;

    private final LettuceConnectionFactory connections;
    private final AtomicLong rounds = new AtomicLong();
    private final CompletableFuture<Void> work;
    private volatile boolean running = true;

    SpringCache(Target plain) {
        RedisStandaloneConfiguration server = new RedisStandaloneConfiguration(plain.host(), plain.port());
        server.setPassword(plain.password());
        connections = new LettuceConnectionFactory(server);
        connections.start();
        // Spring writes in the background by default, and a test could not tell when to read.
        RedisCacheManager caches = RedisCacheManager.builder(
                        RedisCacheWriter.create(connections, writer -> writer.immediateWrites()))
                .cacheDefaults(RedisCacheConfiguration.defaultCacheConfig()
                        .entryTtl(Duration.ofHours(1))
                        .enableTimeToIdle())
                .build();
        work = CompletableFuture.runAsync(
                () -> run(caches.getCache("kept"), caches.getCache("cleared")), task -> new Thread(task).start());
    }

    private void run(Cache kept, Cache cleared) {
        for (long turn = 1; running; turn = rounds.incrementAndGet() + 1) {
            long now = turn;
            for (int key = 0; key < KEYS; key++) {
                assertThat(kept.get(key, Long.class)).isEqualTo(turn == 1 ? null : turn - 1);
                kept.put(key, turn);
                assertThat(cleared.get(key, () -> now)).isEqualTo(now);
            }
            assertThat(cleared.putIfAbsent(0, -1L).get()).isEqualTo(now);
            assertThat(cleared.invalidate()).isTrue();
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
        }
    }

    /** Throws what stopped it, if anything has. */
    long rounds() {
        work.getNow(null);
        return rounds.get();
    }

    void finish() {
        running = false;
        work.join();
    }

    @Override
    public void close() {
        running = false;
        connections.destroy();
    }
}
