package dev.cachescale.client.hibernate;

import dev.cachescale.client.CacheException;
import java.io.Serializable;
import java.lang.System.Logger.Level;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.internal.util.SerializationHelper;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.SerializationException;
import org.jspecify.annotations.Nullable;

/**
 * Hibernate's access to one kind of entity, collection or natural id, by the rules of {@link VersionedEntries}.
 *
 * <p>A <em>ticket</em> is the two tokens that a reader saw at its miss, the region's and the entry's. A value is stored
 * with its ticket, and is valid while both tokens are current, so one write of the region's token empties the region.
 * Writes only invalidate; the next load caches.
 *
 * <p>When the fleet cannot be reached, reads go to the database, and writes fail: they could not invalidate.
 */
final class Access implements EntityDataAccess, CollectionDataAccess, NaturalIdDataAccess {
    private static final System.Logger LOG = System.getLogger(Access.class.getName());

    private record Lock(String field) implements SoftLock {}

    /** The serialized form holds the names of this record, its fields and the outer class, so none may change. */
    private record Stored(String ticket, Serializable value) implements Serializable {}

    private record Lookup(
            String ticket, long writtenAt, @Nullable Object value) {}

    private final DomainDataRegion region;
    private final AccessType type;
    private final VersionedEntries entries;
    private final String regionKey;
    private final boolean naturalIds;

    Access(DomainDataRegion region, AccessType type, VersionedEntries entries, String regionKey, boolean naturalIds) {
        this.region = region;
        this.type = type;
        this.entries = entries;
        this.regionKey = regionKey;
        this.naturalIds = naturalIds;
    }

    @Override
    public DomainDataRegion getRegion() {
        return region;
    }

    @Override
    public AccessType getAccessType() {
        return type;
    }

    @Override
    public Object generateCacheKey(
            Object id, EntityPersister entity, SessionFactoryImplementor factory, @Nullable String tenant) {
        return new CacheKey(
                entity.getRootEntityName(),
                tenant,
                id,
                entity.getIdentifierType().disassemble(id, factory));
    }

    @Override
    @SuppressWarnings("removal") // Hibernate's own key factory still uses the key type, and offers nothing else for it.
    public Object generateCacheKey(
            Object id, CollectionPersister collection, SessionFactoryImplementor factory, @Nullable String tenant) {
        return new CacheKey(
                collection.getRole(), tenant, id, collection.getKeyType().disassemble(id, factory));
    }

    @Override
    public Object generateCacheKey(Object values, EntityPersister entity, SharedSessionContractImplementor session) {
        Object disassembled = entity.getNaturalIdMapping().disassemble(values, session);
        return new CacheKey(entity.getRootEntityName() + "#", session.getTenantIdentifier(), values, disassembled);
    }

    @Override
    public Object getCacheKeyId(Object key) {
        return ((CacheKey) key).id();
    }

    @Override
    public Object getNaturalIdValues(Object key) {
        return getCacheKeyId(key);
    }

    @Override
    public @Nullable Object get(SharedSessionContractImplementor session, Object key) {
        Lookup lookup = lookUp(name(key));
        if (lookup == null) {
            return null;
        }
        // A transaction that began before the last write may be reading from a snapshot without it.
        PendingLoads pending = PendingLoads.of(session);
        if (lookup.value == null && lookup.writtenAt < pending.getCachingTimestamp()) {
            pending.keep(name(key), lookup.ticket);
        }
        return lookup.value;
    }

    @Override
    public boolean contains(Object key) {
        Lookup lookup = lookUp(name(key));
        return lookup != null && lookup.value != null;
    }

    @Override
    public boolean putFromLoad(SharedSessionContractImplementor session, Object key, Object value, Object version) {
        // Hibernate looks a natural id up once more between its query and this call. A ticket that only
        // that lookup saw may be newer than the query's result.
        PendingLoads pending = PendingLoads.of(session);
        String ticket = naturalIds ? pending.takeIfSeenTwice(name(key)) : pending.take(name(key));
        if (ticket == null) {
            return false;
        }
        try {
            entries.store(name(key), SerializationHelper.serialize(new Stored(ticket, (Serializable) value)));
            return true;
        } catch (CacheException e) {
            LOG.log(Level.WARNING, "Not caching in region {0}: {1}", region.getName(), e.getMessage());
            return false;
        }
    }

    @Override
    public boolean putFromLoad(
            SharedSessionContractImplementor session, Object key, Object value, Object version, boolean minimal) {
        return putFromLoad(session, key, value, version);
    }

    @Override
    public SoftLock lockItem(SharedSessionContractImplementor session, Object key, Object version) {
        PendingLoads.of(session).take(name(key));
        return new Lock(entries.lock(name(key)));
    }

    @Override
    public void unlockItem(SharedSessionContractImplementor session, Object key, @Nullable SoftLock lock) {
        release(name(key), lock);
    }

    @Override
    public boolean afterUpdate(
            SharedSessionContractImplementor session, Object key, Object value, Object now, Object was, SoftLock lock) {
        return afterUpdate(session, key, value, lock);
    }

    @Override
    public boolean afterUpdate(SharedSessionContractImplementor session, Object key, Object value, SoftLock lock) {
        release(name(key), lock);
        return false;
    }

    @Override
    public void remove(SharedSessionContractImplementor session, Object key) {
        evict(key);
    }

    @Override
    public void evict(Object key) {
        invalidate(name(key));
    }

    @Override
    public SoftLock lockRegion() {
        return new Lock(entries.lock(regionKey));
    }

    @Override
    public void unlockRegion(@Nullable SoftLock lock) {
        release(regionKey, lock);
    }

    @Override
    public void removeAll(SharedSessionContractImplementor session) {
        evictAll();
    }

    @Override
    public void evictAll() {
        invalidate(regionKey);
    }

    @Override
    public boolean insert(SharedSessionContractImplementor session, Object key, Object value, Object version) {
        return false;
    }

    @Override
    public boolean insert(SharedSessionContractImplementor session, Object key, Object value) {
        return false;
    }

    @Override
    public boolean afterInsert(SharedSessionContractImplementor session, Object key, Object value, Object version) {
        return false;
    }

    @Override
    public boolean afterInsert(SharedSessionContractImplementor session, Object key, Object value) {
        return false;
    }

    @Override
    public boolean update(SharedSessionContractImplementor session, Object key, Object value, Object now, Object was) {
        return false;
    }

    @Override
    public boolean update(SharedSessionContractImplementor session, Object key, Object value) {
        return false;
    }

    private String name(Object key) {
        return regionKey + ":" + key;
    }

    /** Hibernate also evicts after a commit. It goes on with its other work there only if the exception is its own. */
    private void invalidate(String key) {
        try {
            entries.invalidate(key);
        } catch (CacheException e) {
            throw new org.hibernate.cache.CacheException(
                    "cannot invalidate in region " + region.getName() + ": " + e.getMessage(), e);
        }
    }

    /** The transaction has ended, so a failure must not be thrown. The lock stays, and readers replace the token. */
    private void release(String key, @Nullable SoftLock lock) {
        try {
            if (lock instanceof Lock held) {
                entries.unlock(key, held.field);
            } else {
                entries.invalidate(key);
            }
        } catch (CacheException e) {
            LOG.log(Level.WARNING, "Not unlocking in region {0}: {1}", region.getName(), e.getMessage());
        }
    }

    /** Null while the entry can be neither used nor filled. */
    private @Nullable Lookup lookUp(String key) {
        try {
            CompletableFuture<Map<String, byte[]>> whole = entries.read(regionKey);
            Map<String, byte[]> entry = entries.read(key).join();
            Optional<String> regionToken = entries.token(regionKey, whole.join());
            Optional<String> token = entries.token(key, entry);
            if (regionToken.isEmpty() || token.isEmpty()) {
                return null;
            }
            String ticket = regionToken.get() + " " + token.get();
            long writtenAt =
                    Math.max(VersionedEntries.writtenAt(regionToken.get()), VersionedEntries.writtenAt(token.get()));
            return new Lookup(ticket, writtenAt, valueOf(entry.get(VersionedEntries.VALUE), ticket));
        } catch (CacheException | CompletionException e) {
            LOG.log(Level.WARNING, "Reading past region {0}: {1}", region.getName(), e.getMessage());
            return null;
        }
    }

    private static @Nullable Object valueOf(byte @Nullable [] bytes, String ticket) {
        try {
            return bytes != null
                            && SerializationHelper.deserialize(bytes) instanceof Stored stored
                            && stored.ticket.equals(ticket)
                    ? stored.value
                    : null;
        } catch (SerializationException ofAnotherVersion) {
            return null;
        }
    }
}
