package dev.cachescale.node.partition;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordSink;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One partition as this node has it.
 *
 * <p>A write is applied first and mirrored second. What makes that safe for backups is that no reply leaves, to a write
 * or a read, until every awaited stream has confirmed each change made before it. Commands so know nothing of backups,
 * and a pipeline of writes costs one round trip.
 */
public final class Partition implements RecordSink, KeyListener {
    /** Hears of changes to a partition that has copies, and may hold back replies as a backup does. */
    public interface Watcher {
        /** The next position changes this key, or all if the length is -1. It must not call the store. */
        void changed(long key, int keyLength);

        /** The position up to which no copy of an older value is in use. */
        long cleared();
    }

    private static final int KEPT_SCRATCH = 64 << 10;

    /** A receiver that has taken nothing for this long is not waited for, unless replies depend on it. */
    private static final long SILENT_NANOS = 200_000_000;

    /** Keeps a link's buffer well within what an int can count. */
    private static final long LARGEST_BACKLOG = 1 << 30;

    private final int index;
    private final Store store;
    private final Buffer scratch;
    private final List<ReplicationStream> streams = new ArrayList<>(0);
    final ArrayDeque<Call> parked = new ArrayDeque<>(1);

    /** Calls that wait for room on the link that they came by, and those behind them. They hold up no other call. */
    final Map<Link, ArrayDeque<Call>> delayed = new LinkedHashMap<>(0);

    final ArrayDeque<Call> held = new ArrayDeque<>(1);

    /** The bytes of the large answers among those held. */
    long heldBytes;

    boolean watched;
    private Role role = Role.NONE;
    private long epoch;
    private @Nullable Keyspace data;
    private @Nullable Watcher watcher;
    private long position;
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
        this.scratch = scratch;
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

    public Keyspace data() {
        if (data == null) {
            throw new IllegalStateException("this node has no data of partition " + index);
        }
        return data;
    }

    public @Nullable Keyspace dataIfAny() {
        return data;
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

    /** Takes a role with the data that it has, or with none yet. */
    public void become(Role next, long nextEpoch) {
        if (nextEpoch != epoch) {
            epoch = nextEpoch;
            trafficBytes = 0;
            operations = 0;
        }
        role = next;
        if (!next.owns()) {
            streams.forEach(stream -> stream.fail("the node is no longer the owner"));
            streams.clear();
        }
        if (next == Role.NONE) {
            dropData();
            return;
        }
        if (data == null) {
            data = store.open(index);
        }
        if (next == Role.OWNER) {
            release(reservedBytes);
            replicaId = 0;
            replicaBroken = false;
        }
        data.passive(next != Role.OWNER);
        attachJournal();
    }

    public void watch(@Nullable Watcher next) {
        watcher = next;
        attachJournal();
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

    public void release(long bytes) {
        long released = Math.min(bytes, reservedBytes);
        reservedBytes -= released;
        store.release(released);
    }

    public List<ReplicationStream> streams() {
        return streams;
    }

    public @Nullable ReplicationStream stream(long id, String node) {
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.id == id && stream.link.peer().equals(node)) {
                return stream;
            }
        }
        return null;
    }

    public void add(ReplicationStream stream) {
        streams.add(stream);
        attachJournal();
    }

    public void remove(ReplicationStream stream) {
        stream.fail("the table no longer lists it");
        streams.remove(stream);
        attachJournal();
    }

    /** Counts the changes that were mirrored. */
    public long position() {
        return position;
    }

    /** From now on no reply leaves without this stream. An empty change asks it to confirm all that went before. */
    public void await(ReplicationStream stream) {
        stream.awaited = true;
        stream.awaitedFrom = position + 1;
        stream.confirmed = position;
        scratch.truncate(0);
        end();
    }

    /** The position up to which replies may leave. */
    public long committed() {
        long committed = watcher == null ? position : Math.min(position, watcher.cleared());
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.awaited) {
                committed = Math.min(committed, stream.confirmed);
            }
        }
        return committed;
    }

    /** Whether a reply made now may leave at once. */
    public boolean fullyCommitted() {
        return committed() == position && held.isEmpty();
    }

    /** Whether a stream cannot take more changes for now, so that requests had better wait unexecuted. */
    boolean backpressured() {
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if ((stream.mirrors() && stream.link.congested() && !leftBehind(stream))
                    || (stream.awaited
                            && (stream.phase == ReplicationStream.Phase.FAILED || !stream.link.reachable()))) {
                return true;
            }
        }
        return suspended() || heldBytes > Link.CONGESTED_BYTES;
    }

    @Override
    public boolean hasRoom(long bytes) {
        BufferBudget budget = scratch.budget();
        int copies = 0;
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.mirrors() && bytes > stream.link.largestFrame()) {
                return false;
            }
            copies += stream.mirrors() ? 1 : 0;
        }
        return bytes <= budget.oneValue() || (bytes <= LARGEST_BACKLOG / 2 && budget.fits(bytes * Math.max(copies, 1)));
    }

    @Override
    public boolean accepts(RecordKind kind) {
        return streams.stream()
                .filter(ReplicationStream::mirrors)
                .allMatch(stream -> stream.link.formatLevel() >= kind.level()
                        && !(kind.needsWholeKeyspace() && stream.phase == ReplicationStream.Phase.COPYING));
    }

    @Override
    public void keyChanged(int partition, KeyEvent event, long key, int keyLength) {
        if (watcher != null) {
            watcher.changed(key, keyLength);
        }
    }

    @Override
    public void flushed(int partition) {
        if (watcher != null) {
            watcher.changed(0, -1);
        }
    }

    @Override
    public Buffer begin() {
        scratch.truncate(0);
        return scratch;
    }

    @Override
    public void end() {
        position++;
        ReplicationStream previous = null;
        for (int i = 0; i < streams.size(); i++) {
            ReplicationStream stream = streams.get(i);
            if (stream.mirrors() && keepsUp(stream)) {
                if (previous != null) {
                    beginChange(previous).put(scratch);
                    previous.link.end();
                }
                previous = stream;
            }
        }
        if (previous != null) {
            beginChange(previous).absorb(scratch);
            previous.link.end();
        }
        scratch.clear(KEPT_SCRATCH);
    }

    private Buffer beginChange(ReplicationStream stream) {
        return stream.link.begin(FrameType.CHANGE, index, stream.id).putLong(stream.awaited ? position : 0);
    }

    /**
     * Ends a stream whose changes would take the node's buffers. Requests wait while a link is congested, so this is for a
     * receiver that they do not wait for, and for a single command that changes more than the buffers hold.
     */
    private boolean keepsUp(ReplicationStream stream) {
        if (!stream.link.congested()) {
            stream.excessBytes = 0;
            return true;
        }
        BufferBudget budget = scratch.budget();
        if (leftBehind(stream) && !budget.fits(budget.limit() / 2)) {
            stream.fail("the receiver has stopped taking changes");
        } else if (stream.link.backlog() > LARGEST_BACKLOG
                || (stream.excessBytes > budget.limit() / 2 && !budget.fits(0))) {
            stream.fail("one command changed more than the owner's buffers hold");
        }
        stream.excessBytes += Frame.HEADER + Long.BYTES + scratch.length();
        return stream.mirrors();
    }

    private static boolean leftBehind(ReplicationStream stream) {
        return !stream.awaited && stream.link.stalledNanos() > SILENT_NANOS;
    }

    private void attachJournal() {
        if (data != null) {
            data.recordSink(streams.isEmpty() && watcher == null ? null : this);
            if (watcher == null) {
                data.listeners().remove(this);
            } else {
                data.listeners().add(this);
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
        }
    }
}
