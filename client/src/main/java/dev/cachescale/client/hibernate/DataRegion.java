package dev.cachescale.client.hibernate;

import org.hibernate.cache.cfg.spi.CollectionDataCachingConfig;
import org.hibernate.cache.cfg.spi.DomainDataCachingConfig;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.cfg.spi.EntityDataCachingConfig;
import org.hibernate.cache.cfg.spi.NaturalIdDataCachingConfig;
import org.hibernate.cache.internal.DefaultCacheKeysFactory;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.support.AbstractDomainDataRegion;

/** A region of entities, collections and natural ids. Every concurrency strategy gets the same strict access. */
final class DataRegion extends AbstractDomainDataRegion {
    private final VersionedEntries entries;
    private final String key;

    DataRegion(
            DomainDataRegionConfig config,
            RegionFactory factory,
            DomainDataRegionBuildingContext context,
            VersionedEntries entries,
            String key) {
        super(config, factory, DefaultCacheKeysFactory.INSTANCE, context);
        this.entries = entries;
        this.key = key;
        completeInstantiation(config, context);
    }

    @Override
    protected EntityDataAccess generateEntityAccess(EntityDataCachingConfig config) {
        return access(config);
    }

    @Override
    protected CollectionDataAccess generateCollectionAccess(CollectionDataCachingConfig config) {
        return access(config);
    }

    @Override
    protected NaturalIdDataAccess generateNaturalIdAccess(NaturalIdDataCachingConfig config) {
        return new Access(this, config.getAccessType(), entries, key, true);
    }

    private Access access(DomainDataCachingConfig config) {
        return new Access(this, config.getAccessType(), entries, key, false);
    }
}
