package dev.cachescale.node.partition;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Databases;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One partition as this node has it.
 *
 * <p>A write is applied first and mirrored second. What makes that safe for backups is that no reply leaves, to a write
 * or a read, until every awaited stream has confirmed each change made before it. Commands therefore know nothing of backups,
 * and a pipeline of writes costs one round trip.
 */
public final class Partition {
    private final int index;
    private final Store store;
    private final Mirror mirror;
    /** Calls that wait until the partition can serve, in order. */
    final ArrayDeque<Call> parked = new ArrayDeque<>(1);

    /** Calls that wait for room on the link that they came by, and those behind them. They hold up no other call. */
    final Map<Link, ArrayDeque<Call>> delayed = new LinkedHashMap<>(0);

    /** Calls that have run, and whose answers wait until their position is committed. */
    final ArrayDeque<Call> held = new ArrayDeque<>(1);

    /** The bytes of the large answers among those held. */
    long heldBytes;

    /**
     * Whether the gate lists it as having calls that wait. A shard has up to thousands of partitions, so each further object
     * of one that a request reads is a cache miss. This and {@link #mirrored} spare most requests all of them.
     */
    boolean watched;

    /** Whether it may have a stream or a barrier. */
    private boolean mirrored;

    private Role role = Role.NONE;
    private long epoch;
    private @Nullable Databases data;

    /** Database 0 of the data, which most requests reach in one step less this way. */
    private @Nullable Keyspace firstDatabase;

    private @Nullable CommitBarrier barrier;
    private long reservedBytes;
    private long trafficBytes;
    private long operations;

    /** How many {@link #suspend} calls are in force. */
    private int suspensions;

    /** The stream that the data came by or, for a source that trades places, will go on coming by. */
    public long replicaId;

    /** Whether the replica missed a change, and so takes no more. */
    public boolean replicaBroken;

    /** The last stream or move that this node has turned down for good, and why. */
    public long refusedId;

    public String refusal = "";

    Partition(int index, Store store, Buffer scratch) {
        this.index = index;
        this.store = store;
        this.mirror = new Mirror(index, scratch);
    }

    public int index() {
        return index;
    }

    public Role role() {
        return role;
    }

    /** The highest epoch whose owner this shard has from a table or from a handover that it took part in. */
    public long epoch() {
        return epoch;
    }

    /** One database's keys. The caller uses them at once, and does not keep them. */
    public Keyspace keyspace(int database) {
        return database == 0 && firstDatabase != null ? firstDatabase : data().get(database);
    }

    public Databases data() {
        if (data == null) {
            throw new IllegalStateException("this node has no data of partition " + index);
        }
        return data;
    }

    public @Nullable Databases dataIfAny() {
        return data;
    }

    /** As {@link #keyspace}, but changes nothing, and may be null if this node has no keys there. */
    public @Nullable Keyspace keyspaceIfAny(int database) {
        return database == 0 || data == null ? firstDatabase : data.ifOpen(database);
    }

    public long trafficBytes() {
        return trafficBytes;
    }

    public long operations() {
        return operations;
    }

    public void count(int bytes) {
        trafficBytes += bytes;
        operations++;
    }

    /** Takes a role. The data is kept, unless the role is {@link Role#NONE}; a partition without any starts empty. */
    public void become(Role next, long nextEpoch) {
        if (nextEpoch != epoch) {
            epoch = nextEpoch;
            trafficBytes = 0;
            operations = 0;
        }
        role = next;
        if (!next.owns()) {
            mirror.streams.forEach(stream -> stream.fail("the node is no longer the owner"));
            mirror.streams.clear();
        }
        if (next == Role.NONE) {
            dropData();
            return;
        }
        if (data == null) {
            firstDatabase = store.open(index);
            data = firstDatabase.databases();
        }
        if (next == Role.OWNER) {
            release(reservedBytes);
            replicaId = 0;
            replicaBroken = false;
        }
        data.passive(next != Role.OWNER);
        connectData();
    }

    /** Sets or removes the partition's one barrier. It outlasts changes of role. */
    public void setBarrier(@Nullable CommitBarrier next) {
        if (data != null && barrier != null) {
            data.listeners().remove(barrier);
        }
        barrier = next;
        connectData();
    }

    /** Parks every request until a matching {@link #unsuspend}. */
    public void suspend() {
        suspensions++;
    }

    /** The caller then has the {@link Gate} retry. */
    public void unsuspend() {
        suspensions--;
    }

    public boolean suspended() {
        return suspensions > 0;
    }

    /** Sets room aside for a stream that is about to arrive. */
    public boolean reserve(long bytes, boolean mayEvict) {
        if (!store.reserve(bytes, mayEvict)) {
            return false;
        }
        reservedBytes += bytes;
        return true;
    }

    /** What is left of the reservation. The last slice releases all of it. */
    public long reservedBytes() {
        return reservedBytes;
    }

    public void release(long bytes) {
        long released = Math.min(bytes, reservedBytes);
        reservedBytes -= released;
        store.release(released);
    }

    public List<ReplicationStream> streams() {
        return mirror.streams;
    }

    public @Nullable ReplicationStream stream(long id, String node) {
        for (int i = 0; i < mirror.streams.size(); i++) {
            ReplicationStream stream = mirror.streams.get(i);
            if (stream.id == id && stream.link.peer().equals(node)) {
                return stream;
            }
        }
        return null;
    }

    public void add(ReplicationStream stream) {
        mirror.streams.add(stream);
        connectData();
    }

    public void remove(ReplicationStream stream) {
        stream.fail("the table no longer lists it");
        mirror.streams.remove(stream);
        connectData();
    }

    /** The number of the last change. */
    public long position() {
        return mirror.position();
    }

    /** From now on no reply leaves without this stream. An empty change asks its receiver to confirm all before. */
    public void await(ReplicationStream stream) {
        stream.awaited = true;
        stream.awaitedFrom = position() + 1;
        stream.confirmed = position();
        mirror.begin();
        mirror.end();
    }

    /** The position up to which replies may leave. */
    public long committed() {
        return barrier == null ? mirror.confirmed() : Math.min(mirror.confirmed(), barrier.clearedPosition());
    }

    /** Whether no feature holds the partition back any more for the changes up to a position. */
    public boolean barrierCleared(long upTo) {
        return !suspended() && (barrier == null || barrier.clearedPosition() >= upTo);
    }

    /** Whether a reply made now may leave at once. */
    public boolean fullyCommitted() {
        return (!mirrored || committed() == position()) && (!watched || held.isEmpty());
    }

    boolean hasParked() {
        return watched && !parked.isEmpty();
    }

    /** Whether requests had better wait unexecuted for now. */
    boolean backpressured() {
        return (mirrored && mirror.blocked()) || suspended() || heldBytes > Link.CONGESTED_BYTES;
    }

    /** Changes are encoded and counted only while a stream or a barrier needs them. */
    private void connectData() {
        mirrored = !mirror.streams.isEmpty() || barrier != null;
        if (data != null) {
            data.recordSink(mirrored ? mirror : null);
            if (barrier != null) {
                data.listeners().add(barrier);
            }
        }
    }

    private void dropData() {
        release(reservedBytes);
        replicaId = 0;
        replicaBroken = false;
        if (data != null) {
            data.drop();
            data = null;
            firstDatabase = null;
        }
    }
}
