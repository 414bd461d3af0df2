package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.node.partition.Owners;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The keys that one shard's clients have read. Each key here is registered with its owner, or a report that says
 * otherwise is on its way; whatever ends that invalidates the key.
 */
final class TrackedKeys {
    /** Where a partition's keys are registered. */
    private record Source(Channel owner, long epoch) {}

    private final ShardContext shard;
    private final Channels channels;
    private final Registrations registrations;
    private final Limits limits;
    private final TrackingCounters counters;
    private final KeyTable<TrackingClient> keys;
    private final Map<Integer, Source> sources = new LinkedHashMap<>();
    private long ownersStamp;

    TrackedKeys(
            ShardContext shard,
            Channels channels,
            Registrations registrations,
            Limits limits,
            TrackingCounters counters) {
        this.shard = shard;
        this.channels = channels;
        this.registrations = registrations;
        this.limits = limits;
        this.counters = counters;
        keys = new KeyTable<>(shard.node().identity().partitions());
    }

    KeyTable<TrackingClient> table() {
        return keys;
    }

    /**
     * Tracks a key that is about to be read. It invalidates nothing, since that would arrive before the read's reply.
     * Returns false if the key cannot be tracked now.
     */
    boolean track(TrackingClient client, String key, int partition) {
        Source source = currentSource(partition);
        if (source == null
                || keys.bytes() > limits.keyBytes()
                || !registrations.isOpen(source.owner)
                || source.owner.overloaded()
                || !source.equals(sources.computeIfAbsent(partition, unused -> source))) {
            return false;
        }
        if (keys.add(key, partition, client)) {
            source.owner.send(Message.ofKey(Kind.TRACK, partition, source.epoch, key));
        }
        return true;
    }

    /** Invalidates the oldest keys until a sixteenth of the table is free for the next request. */
    void makeRoom() {
        while (keys.bytes() > limits.keyBytes() - limits.keyBytes() / 16) {
            KeyTable.Entry<TrackingClient> oldest = keys.oldest();
            keys.remove(oldest);
            counters.evictions++;
            untrack(oldest);
            invalidate(oldest);
        }
    }

    /** The owner has reported a key, and tracks it no longer. */
    void changed(Channel from, String key) {
        KeyTable.Entry<TrackingClient> entry = registeredAt(from, key);
        if (entry != null) {
            keys.remove(entry);
            invalidate(entry);
        }
    }

    /**
     * The owner has reported a write from this shard, and still tracks the key. So does a writer with {@code NOLOOP}: it
     * hears nothing, and may have read the key again by now.
     */
    void changedFromHere(Channel from, String key, @Nullable TrackingClient noLoopWriter) {
        KeyTable.Entry<TrackingClient> entry = registeredAt(from, key);
        if (entry == null) {
            return;
        }
        if (!keys.removeTrackers(entry, client -> !client.equals(noLoopWriter))) {
            untrack(entry);
        }
        Invalidation invalidation = Invalidation.of(key);
        for (TrackingClient client : entry.trackers()) {
            if (!client.equals(noLoopWriter)) {
                client.invalidate(invalidation);
            }
        }
    }

    void moved(Channel from, int moved) {
        invalidatePartitions((partition, source) -> partition == moved && source.owner.equals(from));
    }

    void lost(Channel owner) {
        invalidatePartitions((partition, source) -> source.owner.equals(owner));
    }

    /** Invalidates the keys of partitions that have a new epoch, in case their old owner never says so. */
    void followOwners() {
        if (ownersStamp != shard.owners().stamp()) {
            ownersStamp = shard.owners().stamp();
            invalidatePartitions((partition, source) -> !source.equals(currentSource(partition)));
        }
    }

    /** Forgets every key, and tells no client. */
    void clear() {
        keys.clear();
        sources.clear();
        registrations.sendToAll(owner -> true, Message.of(Kind.UNTRACK_ALL));
    }

    void removeStoppedClients() {
        keys.removeTrackers(partition -> true, client -> !client.isOn(), this::untrack);
    }

    private @Nullable Source currentSource(int partition) {
        Owners.Owner owner = shard.owners().of(partition);
        Channel channel = owner == null ? null : channels.to(owner.id(), partition);
        return owner == null || channel == null ? null : new Source(channel, owner.epoch());
    }

    /** Null also for a late report of an earlier owner. */
    private KeyTable.@Nullable Entry<TrackingClient> registeredAt(Channel owner, String key) {
        KeyTable.Entry<TrackingClient> entry = keys.get(key);
        Source source = entry == null ? null : sources.get(entry.partition());
        return source != null && source.owner.equals(owner) ? entry : null;
    }

    private void invalidatePartitions(BiPredicate<Integer, Source> which) {
        BitSet partitions = new BitSet();
        sources.entrySet().removeIf(source -> {
            int partition = source.getKey();
            boolean ends = which.test(partition, source.getValue());
            if (ends && keys.hasKeysIn(partition)) {
                partitions.set(partition);
                registrations.send(source.getValue().owner, Message.ofPartition(Kind.UNTRACK_PARTITION, partition));
            }
            return ends;
        });
        if (!partitions.isEmpty()) {
            keys.removeTrackers(partitions::get, client -> true, TrackedKeys::invalidate);
        }
    }

    private void untrack(KeyTable.Entry<TrackingClient> entry) {
        Source source = sources.get(entry.partition());
        if (source != null) {
            registrations.send(source.owner, Message.ofKey(Kind.UNTRACK, entry.partition(), 0, entry.key()));
        }
    }

    private static void invalidate(KeyTable.Entry<TrackingClient> entry) {
        Invalidation invalidation = Invalidation.of(entry.key());
        entry.trackers().forEach(client -> client.invalidate(invalidation));
    }
}
