package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.policy.CopyLocations;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Databases;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Leases;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The holder's side of copies: asks for leases, keeps the values, and gives them up when recalled.
 *
 * <p>Each shard holds its own, so a read of a copy crosses no thread. They lie in the shard's store and are evicted like
 * any entry. A lease counts from when it was asked for, so neither a slow grant nor a pause of this process lengthens
 * it. A recall may overtake a grant that the owner holds back; it therefore also voids the request that is in flight.
 */
final class LeaseHolder implements AutoCloseable {
    private static final long RENEW_NANOS = Leases.COPY.toNanos() * 2 / 5;
    private static final long RETRY_NANOS = 100_000_000;

    private static final long SHORT_OF_ROOM_NANOS = 5_000_000_000L;

    /** Copies take at most this part of a node's memory. */
    private static final int MEMORY_DIVISOR = 8;

    private final ShardContext shard;
    private final CopyCounters counters;
    private final int partitions;
    private final long mostBytes;
    private final KeyTable<Copy> copies = new KeyTable<>(Copy::key);
    private final Map<Long, Copy> asking = new HashMap<>();
    private final BitSet partitionsInUse = new BitSet();
    private final Buffer scratch;
    /** By database. */
    private final @Nullable Keyspace[] values = new Keyspace[Databases.COUNT];

    private long bytes;
    private long lastId;

    LeaseHolder(ShardContext shard, CopyDirectory directory, CopyCounters counters) {
        this.shard = shard;
        this.counters = counters;
        partitions = directory.partitions;
        mostBytes = shard.node().memory() / MEMORY_DIVISOR / directory.shards();
        scratch = new Buffer(shard.buffers());
    }

    void listen() {
        shard.links().on(FrameType.LEASE_GRANT, this::granted);
        shard.links().on(FrameType.RECALL, (from, frame) -> recalled(from, 0, frame));
        shard.links().on(FrameType.DATABASE_RECALL, (from, frame) -> recalled(from, frame.readByte(), frame));
    }

    /** Whether any key of the partition has copies. It is all that a read costs when none has. */
    boolean mayHave(int partition) {
        return partitionsInUse.get(partition);
    }

    @Nullable
    Copy find(int database, long key, int length) {
        return copies.find(database, key, length);
    }

    @Nullable
    Copy get(Key key) {
        return copies.get(key);
    }

    /** The keyspace in which to run a read of the key now; null if this shard has no valid copy. */
    @Nullable
    Keyspace open(Copy copy, long epoch) {
        if (!copy.listed) {
            return null;
        }
        long now = shard.scheduler().now();
        if (copy.version != 0
                && copy.epoch == epoch
                && copy.until - now > 0
                && shard.lease().held(now)) {
            if (copy.bytes == 0 || values(copy).find(address(copy), copy.key.bytes().length) != Keyspace.MISSING) {
                return values(copy);
            }
            discard(copy);
        }
        copy.wanted = true;
        askIfDue(copy);
        return null;
    }

    void follow(CopyLocations locations) {
        Set<Key> present = new HashSet<>();
        partitionsInUse.clear();
        for (CopyLocations.Entry entry : locations.entries()) {
            Copy copy = copies.get(entry.key());
            if (copy == null) {
                copy = new Copy(
                        entry.key(),
                        entry.key().partition(partitions),
                        shard.scheduler().now());
                copies.add(copy);
            }
            copy.servers = entry.servers();
            copy.viaEpoch = 0;
            copy.listed = entry.holders().contains(shard.node().id());
            copy.wanted = copy.listed && (copy.wanted || shard.partitions().get(copy.partition) != null);
            partitionsInUse.set(copy.partition);
            present.add(copy.key);
        }
        for (Copy copy : copies.values()) {
            if (!copy.listed || !present.contains(copy.key)) {
                discard(copy);
            }
        }
        copies.removeIf(copy -> !present.contains(copy.key));
    }

    /** Renews leases. */
    void tick() {
        long held = 0;
        for (Copy copy : copies.values()) {
            if (copy.wanted) {
                askIfDue(copy);
            }
            held += copy.version != 0 && copy.until - shard.scheduler().now() > 0 ? 1 : 0;
        }
        counters.copies = held;
    }

    @Override
    public void close() {
        scratch.close();
    }

    private void askIfDue(Copy copy) {
        long now = shard.scheduler().now();
        Owners.Owner owner = shard.owners().of(copy.partition);
        if (now - copy.nextAsk < 0 || owner == null || owner.local()) {
            return;
        }
        Link link = shard.links().to(owner.id(), copy.partition);
        if (link == null || !link.reachable() || link.congested() || !KeyFrames.mayName(link, copy.key)) {
            return;
        }
        if (copy.epoch != owner.epoch()) {
            discard(copy);
        }
        stopAsking(copy);
        copy.askId = ++lastId;
        copy.askEpoch = owner.epoch();
        copy.askedAt = now;
        copy.nextAsk = now + Leases.COPY.toNanos();
        asking.put(copy.askId, copy);
        KeyFrames.beginLeaseRequest(link, copy.key, copy.partition, copy.askId)
                .putLong(owner.epoch())
                .putLong(copy.version)
                .put(copy.key.bytes());
        link.end();
    }

    private void granted(Link from, Frame frame) {
        Copy copy = asking.get(frame.id());
        if (copy == null) {
            return;
        }
        stopAsking(copy);
        copy.nextAsk = shard.scheduler().now() + RETRY_NANOS;
        if (frame.remaining() == 0) {
            return;
        }
        long nanos = Math.min(frame.readLong(), Leases.COPY.toNanos());
        long version = frame.readLong();
        if (version != copy.version && !keep(copy, frame)) {
            copy.nextAsk = shard.scheduler().now() + SHORT_OF_ROOM_NANOS;
            return;
        }
        copy.version = version;
        copy.epoch = copy.askEpoch;
        copy.until = copy.askedAt + nanos;
        copy.nextAsk = copy.askedAt + RENEW_NANOS;
    }

    private boolean keep(Copy copy, Frame frame) {
        discard(copy);
        int length = frame.remaining();
        if (length == 0) {
            return true;
        }
        if (bytes + length > mostBytes
                || values(copy).restore(address(copy), copy.key.bytes().length, frame.address(), length) != 1) {
            return false;
        }
        copy.bytes = length;
        bytes += length;
        return true;
    }

    private void recalled(Link from, int database, Frame frame) {
        Copy copy = copies.find(database, frame.address(), frame.remaining());
        if (copy != null) {
            discard(copy);
            copy.nextAsk = shard.scheduler().now();
        }
        from.send(FrameType.RECALLED, frame.partition(), frame.id());
    }

    /** A renewal that is in flight would come without the value, so it is void too. */
    private void discard(Copy copy) {
        stopAsking(copy);
        if (copy.bytes != 0) {
            values(copy).delete(address(copy), copy.key.bytes().length);
        }
        bytes -= copy.bytes;
        copy.bytes = 0;
        copy.version = 0;
    }

    private void stopAsking(Copy copy) {
        asking.remove(copy.askId);
        copy.askId = 0;
    }

    private long address(Copy copy) {
        scratch.truncate(0);
        return scratch.put(copy.key.bytes()).address();
    }

    private Keyspace values(Copy copy) {
        int database = copy.key.database();
        Keyspace keyspace = values[database];
        if (keyspace == null) {
            keyspace = shard.store().openPrivate(database);
            values[database] = keyspace;
        }
        return keyspace;
    }
}
