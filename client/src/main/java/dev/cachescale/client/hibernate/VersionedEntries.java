package dev.cachescale.client.hibernate;

import dev.cachescale.client.AsyncCache;
import dev.cachescale.client.BlockingCache;
import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.client.UnknownOutcomeException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/**
 * Keeps cached state from outliving a write, across JVMs and with no lock among them.
 *
 * <p>Each entry is a hash with a random <em>token</em>. A reader takes the token before it asks the database, and stores
 * it with what it loaded; a value counts only while its token is the entry's. A writer replaces the token after its
 * transaction ends. So a load that raced with a write is never served, whichever finishes first, and losing the entry
 * to eviction or a crash only voids the token. A writer also leaves a <em>lock</em> field before it commits, so that if
 * it dies before replacing the token, readers do that for it.
 */
final class VersionedEntries {
    static final String VALUE = "value";

    private static final String TOKEN = "token";
    private static final String LOCK = "lock:";
    private static final int TRIES = 3;

    /** After this a lock's writer is taken for dead. One that is only slow still replaces the token at its end. */
    private static final Duration LOCK_TIMEOUT = Duration.ofMinutes(1);

    private final AsyncCache async;
    private final BlockingCache cache;
    private final Duration ttl;

    VersionedEntries(CacheScaleClient client, Duration ttl) {
        this.async = client.async();
        this.cache = client.blocking();
        this.ttl = ttl;
    }

    /** Microseconds of Unix time. */
    static long now() {
        return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
    }

    /** When the write that made a token ended; zero for a token that a reader made. */
    static long writtenAt(String token) {
        return Long.parseLong(token.substring(0, token.indexOf('/')));
    }

    CompletableFuture<Map<String, byte[]>> read(String key) {
        return async.getFields(key);
    }

    /** The token of an entry as it was read, or a new one if it had none. Empty while someone writes. */
    Optional<String> token(String key, Map<String, byte[]> entry) {
        List<String> locks =
                entry.keySet().stream().filter(field -> field.startsWith(LOCK)).toList();
        if (!locks.isEmpty()) {
            long oldest = now() - LOCK_TIMEOUT.toMillis() * 1000;
            locks.stream()
                    .filter(lock -> writtenAt(lock.substring(LOCK.length())) < oldest)
                    .forEach(lock -> unlock(key, lock));
            return Optional.empty();
        }
        byte[] token = entry.get(TOKEN);
        if (token != null) {
            return Optional.of(new String(token, StandardCharsets.US_ASCII));
        }
        String fresh = stamped(0);
        if (!cache.setFieldIfAbsent(key, TOKEN, ascii(fresh))) {
            return Optional.empty();
        }
        cache.expire(key, ttl);
        return Optional.of(fresh);
    }

    void store(String key, byte[] value) {
        set(key, VALUE, value);
    }

    String lock(String key) {
        String lock = LOCK + stamped(now());
        retryUnknownOutcome(() -> set(key, lock, new byte[0]));
        return lock;
    }

    void unlock(String key, String lock) {
        invalidate(key);
        retryUnknownOutcome(() -> cache.deleteFields(key, List.of(lock, VALUE)));
    }

    void invalidate(String key) {
        retryUnknownOutcome(() -> set(key, TOKEN, ascii(stamped(now()))));
    }

    private void set(String key, String field, byte[] value) {
        cache.setFields(key, Map.of(field, value));
        cache.expire(key, ttl);
    }

    /** Repeats a write whose outcome is unknown. All writes of this class do no harm when repeated. */
    private static void retryUnknownOutcome(Runnable write) {
        for (int tries = 1; ; tries++) {
            try {
                write.run();
                return;
            } catch (UnknownOutcomeException e) {
                if (tries == TRIES) {
                    throw e;
                }
            }
        }
    }

    private static String stamped(long time) {
        return time + "/" + UUID.randomUUID();
    }

    private static byte[] ascii(String text) {
        return text.getBytes(StandardCharsets.US_ASCII);
    }
}
