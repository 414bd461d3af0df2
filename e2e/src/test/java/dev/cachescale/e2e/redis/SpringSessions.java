package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Target;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisConnectionStateListener;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.context.ApplicationListener;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.session.FindByIndexNameSessionRepository;
import org.springframework.session.Session;
import org.springframework.session.data.redis.RedisIndexedSessionRepository;
import org.springframework.session.data.redis.config.annotation.web.http.EnableRedisIndexedHttpSession;
import org.springframework.session.events.AbstractSessionEvent;

/**
 * Uses Spring Session's indexed repository with its default settings, round after round. Each round creates two sessions,
 * deletes one, lets the other expire, and waits for Spring's events.
 */
final class SpringSessions implements AutoCloseable {
    private final AnnotationConfigApplicationContext application = new AnnotationConfigApplicationContext();
    private final Set<String> events = ConcurrentHashMap.newKeySet();
    private final AtomicLong rounds = new AtomicLong();
    private final AtomicLong disconnections = new AtomicLong();
    private final Target plain;
    private final CompletableFuture<Void> work;
    private volatile boolean running = true;

    @Configuration(proxyBeanMethods = false)
    @EnableRedisIndexedHttpSession
    static class Application {}

    SpringSessions(Target plain) {
        this.plain = plain;
        RedisStandaloneConfiguration server = new RedisStandaloneConfiguration(plain.host(), plain.port());
        server.setPassword(plain.password());
        application.registerBean(LettuceConnectionFactory.class, () -> new LettuceConnectionFactory(server));
        application.register(Application.class);
        application.addApplicationListener((ApplicationListener<?>) event -> {
            if (event instanceof AbstractSessionEvent about) {
                events.add(about.getClass().getSimpleName() + " " + about.getSessionId());
            }
        });
        application.refresh();
        application
                .getBean(LettuceConnectionFactory.class)
                .getRequiredNativeClient()
                .addListener(new RedisConnectionStateListener() {
                    @Override
                    public void onRedisDisconnected(RedisChannelHandler<?, ?> connection) {
                        disconnections.incrementAndGet();
                    }
                });
        RedisIndexedSessionRepository repository = application.getBean(RedisIndexedSessionRepository.class);
        work = CompletableFuture.runAsync(() -> run(repository), task -> new Thread(task).start());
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
        application.close();
    }

    private <S extends Session> void run(FindByIndexNameSessionRepository<S> repository) {
        String lasting = create(repository, "lasting", Duration.ofHours(1));
        while (running) {
            long before = disconnections.get();
            String user = UUID.randomUUID().toString();
            String deleted = create(repository, user, Duration.ofHours(1));
            assertThat(repository.findByPrincipalName(user)).containsOnlyKeys(deleted);
            String expiring = create(repository, user, Duration.ofSeconds(1));
            repository.deleteById(deleted);
            List<String> expected = List.of(
                    "SessionCreatedEvent " + deleted,
                    "SessionCreatedEvent " + expiring,
                    "SessionDeletedEvent " + deleted,
                    "SessionExpiredEvent " + expiring);

            // As with Redis, a subscriber misses what is published while it reconnects. Such a round does not count.
            await().alias(expected.toString())
                    .atMost(Duration.ofSeconds(30))
                    .until(() -> events.containsAll(expected) || disconnections.get() != before);
            assertThat(repository.findById(deleted)).isNull();
            assertThat(repository.findByPrincipalName("lasting")).containsOnlyKeys(lasting);
            if (events.containsAll(expected)) {
                assertThat(repository.findByPrincipalName(user)).isEmpty();
                rounds.incrementAndGet();
            } else {
                awaitSubscriptions();
            }
        }
    }

    private void awaitSubscriptions() {
        await().atMost(Duration.ofSeconds(30)).ignoreExceptions().until(() -> {
            long patterns = Connection.once(plain, "PUBSUB", "NUMPAT").number();
            return patterns > 0
                    && Connection.once(plain, "PUBSUB", "CHANNELS", "__keyevent*")
                                    .list()
                                    .size()
                            == 2;
        });
    }

    private static <S extends Session> String create(
            FindByIndexNameSessionRepository<S> repository, String user, Duration life) {
        S session = repository.createSession();
        session.setAttribute(FindByIndexNameSessionRepository.PRINCIPAL_NAME_INDEX_NAME, user);
        session.setMaxInactiveInterval(life);
        repository.save(session);
        return session.getId();
    }
}
