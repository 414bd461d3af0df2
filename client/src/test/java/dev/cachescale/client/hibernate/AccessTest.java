package dev.cachescale.client.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.client.ScriptedNode;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.junit.jupiter.api.Test;

/** Makes the calls that Hibernate makes. Each get reads the region's token and then the entry's. */
class AccessTest {
    private static final String A = "%1\r\n+token\r\n+0/a\r\n";
    private static final String B = "%1\r\n+token\r\n+0/b\r\n";
    private static final String DONE = ":1\r\n";
    private static final String REFUSED = "-OOM no room\r\n";

    private final SharedSessionContractImplementor session =
            answering(SharedSessionContractImplementor.class, new PendingLoads());

    @Test
    void aNaturalIdIsNotStoredUnderATokenFirstSeenAfterItsQuery() throws IOException {
        try (ScriptedNode node = new ScriptedNode(A, A, A, A, A, B, DONE, DONE);
                CacheScaleClient client = connect(node)) {
            Access access = naturalIds(client);
            access.get(session, "code");
            assertThat(access.putFromLoad(session, "code", 7, null)).isFalse();
            assertThat(node.received).hasSize(2);

            access.get(session, "code");
            access.get(session, "code");
            assertThat(access.putFromLoad(session, "code", 7, null)).isFalse();
            assertThat(node.received).allMatch(command -> command.startsWith("HGETALL"));
        }
    }

    @Test
    void aNaturalIdIsStoredUnderATokenThatOutlastedItsQuery() throws IOException {
        try (ScriptedNode node = new ScriptedNode(A, A, A, A, DONE, DONE);
                CacheScaleClient client = connect(node)) {
            Access access = naturalIds(client);
            access.get(session, "code");
            access.get(session, "code");

            assertThat(access.putFromLoad(session, "code", 7, null)).isTrue();
        }
    }

    @Test
    void aFailedUnlockThrowsNothingAndAFailedEvictionThrowsHibernatesException() throws IOException {
        try (ScriptedNode node = new ScriptedNode(DONE, DONE, REFUSED, REFUSED);
                CacheScaleClient client = connect(node)) {
            Access access = naturalIds(client);
            access.unlockItem(session, "code", access.lockItem(session, "code", null));

            assertThat(node.received).noneMatch(command -> command.startsWith("HDEL"));
            assertThatThrownBy(() -> access.evict("code")).isInstanceOf(CacheException.class);
        }
    }

    private static Access naturalIds(CacheScaleClient client) {
        VersionedEntries entries = new VersionedEntries(client, Duration.ofDays(1));
        return new Access(answering(DomainDataRegion.class, "products"), AccessType.READ_WRITE, entries, "r", true);
    }

    private static CacheScaleClient connect(ScriptedNode node) {
        return CacheScaleClient.to("127.0.0.1")
                .port(node.port())
                .timeout(Duration.ofMinutes(1))
                .connectTimeout(Duration.ofMinutes(2))
                .connect();
    }

    private static <T> T answering(Class<T> type, Object answer) {
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> answer));
    }
}
