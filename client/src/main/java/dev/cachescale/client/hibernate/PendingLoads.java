package dev.cachescale.client.hibernate;

import java.util.HashMap;
import java.util.Map;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * The tickets (see {@link Access}) that one session took at its cache misses, kept until it has loaded each from the
 * database. What it loads without a ticket is not cached.
 */
final class PendingLoads implements CacheTransactionSynchronization {
    /** A miss for a row that does not exist leaves its ticket behind. */
    private static final int MAX_PENDING = 10_000;

    private record Ticket(String tokens, boolean seenBefore) {}

    private final Map<String, Ticket> byKey = new HashMap<>();
    private long began = VersionedEntries.now();

    static PendingLoads of(SharedSessionContractImplementor session) {
        return (PendingLoads) session.getCacheTransactionSynchronization();
    }

    void keep(String key, String ticket) {
        if (byKey.size() >= MAX_PENDING) {
            byKey.clear();
        }
        Ticket earlier = byKey.get(key);
        byKey.put(key, new Ticket(ticket, earlier != null && earlier.tokens.equals(ticket)));
    }

    @Nullable
    String take(String key) {
        Ticket ticket = byKey.remove(key);
        return ticket == null ? null : ticket.tokens;
    }

    /** Null unless the last two misses saw the same ticket. */
    @Nullable
    String takeIfSeenTwice(String key) {
        Ticket ticket = byKey.remove(key);
        return ticket != null && ticket.seenBefore ? ticket.tokens : null;
    }

    @Override
    public long getCachingTimestamp() {
        return began;
    }

    @Override
    public void transactionJoined() {
        began = VersionedEntries.now();
    }

    @Override
    public void transactionCompleting() {}

    @Override
    public void transactionCompleted(boolean successful) {
        byKey.clear();
        began = VersionedEntries.now();
    }
}
