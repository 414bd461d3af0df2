package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.type.Type;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The waits for one shard's keys, from clients anywhere in the fleet: a queue for each key, oldest first.
 *
 * <p>A wake-up <em>reserves</em> the elements that its client wants, so one push wakes one client. The reservation ends when
 * the wait is renewed or cancelled, and the key is then looked at again: what a client left goes to the next. If its node
 * says nothing, the reservation lapses. A reservation steers wake-ups and first tries only; a plain pop ignores it.
 *
 * <p>A wait is taken whether or not this shard owns the key yet, and only its sender or the end of its link removes it.
 */
final class WaitQueues extends DeferredTask implements KeyListener, AutoCloseable {
    /** About the heap that a wait takes, and that a key's queue takes beside its name. */
    private static final int WAIT_BYTES = 192;

    private static final int QUEUE_BYTES = 256;

    private static final long RESERVATION_NANOS = 1_000_000_000;

    /** The clients of this very shard, which no link leads to. They are given null for a link. */
    interface LocalClients {
        void woken(@Nullable Link from, long id);

        void refused(@Nullable Link from, long id);
    }

    private record WaitId(@Nullable Link link, long id) {}

    private record Destination(Link link, int partition) {}

    private static final class Wait {
        static final Comparator<Wait> OLDEST_FIRST =
                Comparator.<Wait>comparingLong(wait -> wait.since).thenComparingLong(wait -> wait.arrival);

        final WaitId id;
        final Queue queue;
        final int wanted;

        /** When its client blocked, by this node's clock. */
        final long since;

        final long arrival;

        /** The newest epoch of the partition that its sender is known to have. */
        long epoch;

        long wokenAt;

        Wait(WaitId id, Queue queue, int wanted, long since, long arrival) {
            this.id = id;
            this.queue = queue;
            this.wanted = wanted;
            this.since = since;
            this.arrival = arrival;
        }
    }

    private static final class Queue {
        final WaitKey key;
        final TreeSet<Wait> asleep = new TreeSet<>(Wait.OLDEST_FIRST);
        int waits;
        long reserved;

        Queue(WaitKey key) {
            this.key = key;
        }
    }

    private final ShardContext shard;
    private final BlockingUsage usage;
    private final LocalClients localClients;
    private final Buffer name;
    private final Map<WaitKey, Queue> queues = new LinkedHashMap<>();
    private final Map<WaitId, Wait> waits = new LinkedHashMap<>();

    /** For each partition, so that a write to one without queues needs no lookup. */
    private final int[] queueCounts;

    /** The waits that hold a reservation, in the order of their wake-ups. */
    private final Set<Wait> reserving = new LinkedHashSet<>();

    /** The queues to look at when this loop iteration ends. */
    private final Set<Queue> changed = new LinkedHashSet<>();

    /** The queues to look at again at the next tick, because this shard could not answer for their keys. */
    private final Set<Queue> unserved = new LinkedHashSet<>();

    private long arrivals;

    /** {@link Owners#stamp} when senders were last told of new owners. */
    private long stamp;

    WaitQueues(ShardContext shard, BlockingUsage usage, LocalClients localClients) {
        this.shard = shard;
        this.usage = usage;
        this.localClients = localClients;
        name = new Buffer(shard.buffers());
        queueCounts = new int[shard.node().identity().partitions()];
        shard.links().on(FrameType.WAIT, this::received);
        shard.links().on(FrameType.WAIT_CANCEL, (from, frame) -> cancel(from, frame.id()));
    }

    boolean hasWaits(int partition) {
        return queueCounts[partition] > 0;
    }

    /** Registers a wait whose client has been blocked for {@code age} nanoseconds, or renews one that was woken. */
    void add(@Nullable Link from, long id, WaitKey key, long epoch, long age, int wanted) {
        WaitId waitId = new WaitId(from, id);
        Wait wait = waits.get(waitId);
        if (wait == null && !usage.queueBytes.take(WAIT_BYTES + (queues.containsKey(key) ? 0 : bytes(key)))) {
            refuse(from, id, key);
            return;
        }
        if (wait == null) {
            wait = new Wait(
                    waitId,
                    queues.computeIfAbsent(key, this::open),
                    wanted,
                    shard.scheduler().now() - age,
                    arrivals++);
            wait.queue.waits++;
            waits.put(waitId, wait);
            usage.waits.increment();
        }
        wait.epoch = epoch;
        wait.queue.asleep.add(wait);
        endReservation(wait);
        if (from != null && learnsOwner(wait)) {
            tellOwner(new Destination(from, key.partition()));
        }
    }

    void cancel(@Nullable Link from, long id) {
        Wait wait = waits.remove(new WaitId(from, id));
        if (wait == null) {
            return;
        }
        Queue queue = wait.queue;
        queue.asleep.remove(wait);
        endReservation(wait);
        usage.waits.decrement();
        usage.queueBytes.release(WAIT_BYTES);
        if (--queue.waits == 0) {
            discard(queue);
        }
    }

    /** Whether a key with so many elements has more than the clients that wait for it want. */
    boolean leavesSome(Keyspace data, Type type, long key, int keyLength, int elements) {
        Queue queue = hasWaits(data.partition())
                ? queues.get(new WaitKey(data.partition(), data.database(), type, WaitKey.nameAt(key, keyLength)))
                : null;
        if (queue == null) {
            return true;
        }
        wakeFor(queue, elements);
        return elements > queue.reserved;
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
        if (event == KeyEvent.WRITTEN && hasWaits(partition)) {
            String written = WaitKey.nameAt(key, keyLength);
            check(queues.get(new WaitKey(partition, database, Type.LIST, written)));
            check(queues.get(new WaitKey(partition, database, Type.ZSET, written)));
        }
    }

    @Override
    public void flushed(int partition, int database) {}

    void tick() {
        while (!reserving.isEmpty()) {
            Wait oldest = reserving.iterator().next();
            if (shard.scheduler().now() - oldest.wokenAt < RESERVATION_NANOS) {
                break;
            }
            endReservation(oldest);
        }
        unserved.forEach(this::check);
        unserved.clear();
        if (stamp != shard.owners().stamp()) {
            followOwners();
        }
    }

    /**
     * Drops the waits of nodes that have left, and tells the others of new owners, which they may not hear of while no
     * operator runs. It also looks at every key, because no listener hears of what a move or a failover brings.
     */
    void followOwners() {
        stamp = shard.owners().stamp();
        Set<Destination> outdated = new LinkedHashSet<>();
        for (Wait wait : List.copyOf(waits.values())) {
            Link link = wait.id.link();
            if (link != null && link.closed()) {
                cancel(link, wait.id.id());
            } else if (link != null && learnsOwner(wait)) {
                outdated.add(new Destination(link, wait.queue.key.partition()));
            }
        }
        outdated.forEach(this::tellOwner);
        queues.values().forEach(this::check);
    }

    @Override
    protected void run() {
        while (!changed.isEmpty()) {
            Queue queue = changed.iterator().next();
            changed.remove(queue);
            Partition partition = Objects.requireNonNull(shard.partitions().get(queue.key.partition()));
            if (partition.role() == Role.OWNER
                    && shard.lease().held(shard.scheduler().now())) {
                wakeFor(queue, elements(partition, queue.key));
            } else {
                unserved.add(queue);
            }
        }
    }

    @Override
    public void close() {
        name.close();
    }

    private void received(Link from, Frame frame) {
        int partition = shard.partitions().of(frame).index();
        long epoch = frame.readLong();
        long age = frame.readLong();
        int wanted = frame.readInt();
        int database = frame.readByte();
        Type type = Type.ofCode(frame.readByte());
        if ((type != Type.LIST && type != Type.ZSET)
                || wanted < 1
                || database < 0
                || database >= RequestContext.DATABASES
                || frame.remaining() > KeySpec.MAX_BYTES) {
            throw new MalformedFrameException("a wait with a field out of range");
        }
        WaitKey key = new WaitKey(partition, database, type, WaitKey.nameAt(frame.address(), frame.remaining()));
        add(from, frame.id(), key, epoch, age, wanted);
    }

    private void refuse(@Nullable Link to, long id, WaitKey key) {
        if (to == null) {
            localClients.refused(null, id);
        } else {
            to.send(FrameType.WAIT_REFUSED, key.partition(), id);
        }
    }

    private int elements(Partition partition, WaitKey key) {
        Keyspace data = partition.keyspaceIfAny(key.database());
        if (data == null) {
            return 0;
        }
        name.truncate(0);
        return WaitKey.elements(data, data.find(key.writeName(name), key.name().length()), key.type());
    }

    private void wakeFor(Queue queue, int elements) {
        while (queue.reserved < elements && !queue.asleep.isEmpty()) {
            Wait wait = queue.asleep.first();
            queue.asleep.remove(wait);
            Link link = wait.id.link();
            // Otherwise each client of a silent node would hold the queue up in turn.
            if (link == null || link.stalledNanos() < RESERVATION_NANOS / 2) {
                wait.wokenAt = shard.scheduler().now();
                queue.reserved += wait.wanted;
                reserving.add(wait);
            }
            usage.wakeUps.increment();
            if (link == null) {
                localClients.woken(null, wait.id.id());
            } else {
                link.send(FrameType.WAKE, queue.key.partition(), wait.id.id());
            }
        }
    }

    private void endReservation(Wait wait) {
        if (reserving.remove(wait)) {
            wait.queue.reserved -= wait.wanted;
        }
        check(wait.queue);
    }

    /** Has a key looked at once the current command is over, so that a transaction's steps wake nobody in vain. */
    private void check(@Nullable Queue queue) {
        if (queue != null && !queue.asleep.isEmpty() && changed.add(queue)) {
            shard.scheduler().defer(this);
        }
    }

    /** Whether this node knows a newer owner than the wait's sender, which the caller then tells. */
    private boolean learnsOwner(Wait wait) {
        Owners.Owner owner = shard.owners().of(wait.queue.key.partition());
        if (owner == null || owner.epoch() <= wait.epoch) {
            return false;
        }
        wait.epoch = owner.epoch();
        return true;
    }

    private void tellOwner(Destination to) {
        Owners.Owner owner = Objects.requireNonNull(shard.owners().of(to.partition()));
        to.link().send(FrameType.WAIT_MOVED, to.partition(), owner.epoch(), owner.id());
    }

    /** The store has this listener only while somebody waits. */
    private Queue open(WaitKey key) {
        if (queues.isEmpty()) {
            shard.store().listeners().add(this);
        }
        queueCounts[key.partition()]++;
        return new Queue(key);
    }

    private void discard(Queue queue) {
        queues.remove(queue.key);
        changed.remove(queue);
        unserved.remove(queue);
        queueCounts[queue.key.partition()]--;
        usage.queueBytes.release(bytes(queue.key));
        if (queues.isEmpty()) {
            shard.store().listeners().remove(this);
        }
    }

    private static long bytes(WaitKey key) {
        return (long) QUEUE_BYTES + key.name().length();
    }
}
