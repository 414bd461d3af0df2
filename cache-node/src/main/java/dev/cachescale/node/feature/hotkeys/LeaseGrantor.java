package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.CommitBarrier;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Leases;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The owner's side of copies: grants leases, and takes them back.
 *
 * <p>No copy is stale, because no change is visible while a lease on the old value may be in use. A change is applied at
 * once, as for backups, and the store's key listener tells this class of it: writes, deletes, flushes, expiries and
 * evictions alike. Each lease on the key is then recalled, and no reply of that partition leaves until the holder has
 * confirmed or the lease has run out. A grant is a reply like any other, so it cannot show a new value early either.
 *
 * <p>Leases never pass to another owner. A source recalls them all before it seals, and a new owner that had no handover
 * goes through {@link FailoverBarrier}.
 */
final class LeaseGrantor implements AutoCloseable {
    /** A holder that let a recall run out gets no lease for this long, so that it delays one write and not each. */
    private static final long DENIED_NANOS = 10_000_000_000L;

    private static final int LARGEST_BYTES = 4 << 20;

    private record Recall(long id, Link holder, long position, long until) {}

    /** One partition's leased keys and unconfirmed recalls. */
    private final class PartitionLeases implements CommitBarrier {
        final Partition partition;
        final List<LeasedKey> leasedKeys = new ArrayList<>();
        final List<Recall> recalls = new ArrayList<>();

        PartitionLeases(Partition partition) {
            this.partition = partition;
        }

        @Override
        public void keyChanged(int index, int database, KeyEvent event, long key, int keyLength) {
            LeasedKey leased = keys.find(database, key, keyLength);
            if (leased != null) {
                outdate(leased);
            }
        }

        @Override
        public void flushed(int index, int database) {
            leasedKeys.stream()
                    .filter(leased -> leased.key.database() == database)
                    .forEach(this::outdate);
        }

        @Override
        public long clearedPosition() {
            return recalls.isEmpty() ? Long.MAX_VALUE : recalls.get(0).position - 1;
        }

        void outdate(LeasedKey leased) {
            leased.changes++;
            leased.version = ++lastId;
            recall(leased);
        }

        /** Holds back the partition's next change, and all after it. */
        void recall(LeasedKey leased) {
            if (leased.leases.isEmpty()) {
                return;
            }
            leased.leases.forEach((holder, until) -> {
                if (until - shard.scheduler().now() > 0) {
                    recalls.add(new Recall(++lastId, holder, partition.position() + 1, until));
                    KeyFrames.beginRecall(holder, leased.key, partition.index(), lastId)
                            .put(leased.key.bytes());
                    holder.end();
                    counters.copyRecalls++;
                }
            });
            leased.leases.clear();
        }
    }

    private final ShardContext shard;
    private final CopyCounters counters;
    private final KeyTable<LeasedKey> keys = new KeyTable<>(leased -> leased.key);
    private final Map<Integer, PartitionLeases> byPartition = new TreeMap<>();
    private final Map<String, Long> deniedUntil = new HashMap<>();
    private final Call.Caller granter = this::granted;
    private final Buffer scratch;
    private final long largestBytes;

    private long lastId;

    LeaseGrantor(ShardContext shard, CopyCounters counters) {
        this.shard = shard;
        this.counters = counters;
        scratch = new Buffer(shard.buffers());
        largestBytes = Math.min(LARGEST_BYTES, shard.node().memory() / 32);
    }

    void listen() {
        shard.links().on(FrameType.LEASE_REQUEST, (from, frame) -> grant(from, 0, frame));
        shard.links().on(FrameType.DATABASE_LEASE_REQUEST, (from, frame) -> grant(from, frame.readByte(), frame));
        shard.links().on(FrameType.RECALLED, this::confirmed);
    }

    List<LeasedKey> keys() {
        return keys.values();
    }

    @Nullable
    LeasedKey find(Key key) {
        return keys.get(key);
    }

    /** From now on the key's changes are seen. */
    LeasedKey open(Key key, Partition partition) {
        LeasedKey leased =
                new LeasedKey(key, partition, ++lastId, shard.scheduler().now());
        keys.add(leased);
        PartitionLeases leases =
                byPartition.computeIfAbsent(partition.index(), index -> new PartitionLeases(partition));
        leases.leasedKeys.add(leased);
        partition.setBarrier(leases);
        return leased;
    }

    /** Forgets keys, but none whose leases may still be in use. */
    void closeIf(Predicate<LeasedKey> unwanted) {
        long now = shard.scheduler().now();
        keys.values().forEach(leased -> leased.leases.values().removeIf(until -> now - until >= 0));
        keys.removeIf(leased -> leased.leases.isEmpty() && unwanted.test(leased));
        for (PartitionLeases leases : List.copyOf(byPartition.values())) {
            leases.leasedKeys.removeIf(leased -> keys.get(leased.key) == null);
            if (leases.leasedKeys.isEmpty() && leases.recalls.isEmpty()) {
                leases.partition.setBarrier(null);
                byPartition.remove(leases.partition.index());
            }
        }
    }

    /** What the key takes of a store; -1 if it is too large to copy. */
    long bytes(LeasedKey leased) {
        long entry = find(leased);
        long bytes = entry == Keyspace.MISSING ? 0 : data(leased).bytes(entry);
        return bytes <= largestBytes ? bytes : -1;
    }

    /** Counts a use of the key for the eviction policy, which does not see the reads that copies answer. */
    void keepWarm(LeasedKey leased) {
        if (find(leased) != Keyspace.MISSING) {
            data(leased).read(scratch.address(), scratch.length());
        }
    }

    /** Recalls every lease of a partition, and says whether none is left. */
    boolean recallAll(Partition partition) {
        PartitionLeases leases = byPartition.get(partition.index());
        if (leases != null) {
            leases.leasedKeys.forEach(leases::recall);
        }
        return leases == null || leases.recalls.isEmpty();
    }

    /** Ends the recalls whose leases have run out. */
    void tick() {
        long now = shard.scheduler().now();
        for (PartitionLeases leases : byPartition.values()) {
            List<Recall> over = leases.recalls.stream()
                    .filter(recall -> now - recall.until >= 0)
                    .toList();
            if (leases.recalls.removeAll(over)) {
                over.forEach(recall -> deniedUntil.put(recall.holder.peer(), now + DENIED_NANOS));
                counters.copyWaitOuts += over.size();
                shard.gate().barrierAdvanced(leases.partition);
            }
        }
        deniedUntil.values().removeIf(until -> now - until >= 0);
    }

    @Override
    public void close() {
        scratch.close();
    }

    private void grant(Link from, int database, Frame frame) {
        Partition partition = shard.partitions().of(frame);
        long epoch = frame.readLong();
        long version = frame.readLong();
        LeasedKey leased = keys.find(database, frame.address(), frame.remaining());
        if (leased == null
                || !leased.partition.equals(partition)
                || !leased.holders.contains(from.peer())
                || deniedUntil.containsKey(from.peer())
                || from.congested()
                || partition.epoch() != epoch
                || !shard.gate().serves(partition)
                || bytes(leased) < 0) {
            from.send(FrameType.LEASE_GRANT, partition.index(), frame.id());
            return;
        }
        long entry = find(leased);
        Call call = shard.calls().takeFor(from, granter);
        call.originId = frame.id();
        call.partition = partition.index();
        call.answer.putLong(leaseNanos(data(leased), entry)).putLong(leased.version);
        if (version != leased.version && entry != Keyspace.MISSING) {
            data(leased).export(entry, call.answer);
        }
        leased.leases.put(from, shard.scheduler().now() + Leases.COPY_WAIT_OUT.toNanos());
        shard.gate().commit(partition, call);
    }

    /** It ends before this node's own lease does, and before the key expires, whatever the holder's wall clock says. */
    private long leaseNanos(Keyspace data, long entry) {
        long nanos = Math.min(
                Leases.COPY.toNanos(), shard.lease().leftNanos(shard.scheduler().now()));
        long expireAt = entry == Keyspace.MISSING ? Keyspace.NO_EXPIRY : data.expireAt(entry);
        if (expireAt == Keyspace.NO_EXPIRY) {
            return nanos;
        }
        long millis = Math.min(expireAt - data.now() - 1, 2 * Leases.COPY.toMillis());
        return Math.min(nanos, millis * 900_000);
    }

    private void granted(Call call) {
        Link holder = Objects.requireNonNull(call.origin);
        Buffer payload = holder.begin(FrameType.LEASE_GRANT, call.partition, call.originId);
        if (call.state == Call.State.ANSWERED) {
            payload.put(call.answer);
        }
        holder.end();
        shard.calls().release(call);
    }

    private void confirmed(Link from, Frame frame) {
        PartitionLeases leases = byPartition.get(frame.partition());
        long id = frame.id();
        if (leases != null && leases.recalls.removeIf(recall -> recall.id == id && recall.holder.equals(from))) {
            shard.gate().barrierAdvanced(leases.partition);
        }
    }

    private static Keyspace data(LeasedKey leased) {
        return leased.partition.keyspace(leased.key.database());
    }

    private long find(LeasedKey leased) {
        scratch.truncate(0);
        scratch.put(leased.key.bytes());
        return data(leased).find(scratch.address(), scratch.length());
    }
}
