package dev.cachescale.client.hibernate;

import dev.cachescale.client.CacheScaleClient;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.CacheException;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.AbstractRegionFactory;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Hibernate's second-level cache on a CacheScale fleet. Name this class in {@code hibernate.cache.region.factory_class},
 * and the fleet in {@code hibernate.cache.cachescale.host}.
 */
public final class CacheScaleRegionFactory extends AbstractRegionFactory {
    /** Followed by host, port, password, tls, trusted, site or ttl_seconds; or by client, to give one of your own. */
    public static final String SETTINGS = "hibernate.cache.cachescale.";

    private static final long serialVersionUID = 1;

    /** Entries are named by their format, so that a release with another can share a fleet with this one. */
    private static final String KEY_PREFIX = "hibernate1:";

    private static final long DEFAULT_TTL_SECONDS = Duration.ofDays(1).toSeconds();

    private transient @Nullable CacheScaleClient owned;
    private transient @Nullable VersionedEntries entries;

    @Override
    protected void prepareForUse(SessionFactoryOptions options, Map<String, Object> settings) {
        if (options.isQueryCacheEnabled()) {
            throw noQueryCache();
        }
        long ttl = number(settings, "ttl_seconds").orElse(DEFAULT_TTL_SECONDS);
        if (settings.get(SETTINGS + "client") instanceof CacheScaleClient given) {
            entries = new VersionedEntries(given, Duration.ofSeconds(ttl));
        } else {
            owned = connect(settings);
            entries = new VersionedEntries(owned, Duration.ofSeconds(ttl));
        }
    }

    @Override
    protected void releaseFromUse() {
        if (owned != null) {
            owned.close();
        }
    }

    @Override
    public DomainDataRegion buildDomainDataRegion(
            DomainDataRegionConfig config, DomainDataRegionBuildingContext context) {
        verifyStarted();
        String key = KEY_PREFIX + qualify(config.getRegionName());
        return new DataRegion(config, this, context, Objects.requireNonNull(entries), key);
    }

    @Override
    public QueryResultsRegion buildQueryResultsRegion(String name, SessionFactoryImplementor factory) {
        throw noQueryCache();
    }

    @Override
    public TimestampsRegion buildTimestampsRegion(String name, SessionFactoryImplementor factory) {
        throw noQueryCache();
    }

    @Override
    public CacheTransactionSynchronization createTransactionContext(SharedSessionContractImplementor session) {
        return new PendingLoads();
    }

    @Override
    public long nextTimestamp() {
        return VersionedEntries.now();
    }

    private static CacheScaleClient connect(Map<String, Object> settings) {
        CacheScaleClient.Builder builder = CacheScaleClient.to(text(settings, "host")
                .orElseThrow(
                        () -> new CacheException(SETTINGS + "host is not set; give the name of the fleet's Service")));
        number(settings, "port").ifPresent(port -> builder.port(Math.toIntExact(port)));
        text(settings, "password").ifPresent(builder::password);
        text(settings, "site").ifPresent(builder::site);
        text(settings, "tls").filter(Boolean::parseBoolean).ifPresent(on -> builder.tls());
        text(settings, "trusted").map(Path::of).ifPresent(builder::tls);
        return builder.connect();
    }

    private static Optional<String> text(Map<String, Object> settings, String name) {
        return Optional.ofNullable(settings.get(SETTINGS + name)).map(Object::toString);
    }

    private static Optional<Long> number(Map<String, Object> settings, String name) {
        return text(settings, name).map(String::strip).map(text -> {
            if (!text.matches("[1-9]\\d{0,8}")) {
                throw new CacheException(SETTINGS + name + " is '" + text + "'; give a positive whole number");
            }
            return Long.valueOf(text);
        });
    }

    private static CacheException noQueryCache() {
        return new CacheException(
                "CacheScale does not hold Hibernate's query cache, whose freshness rests on the clocks"
                        + " of all application servers; set hibernate.cache.use_query_cache to false");
    }
}
