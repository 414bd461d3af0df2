package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.ClientFields;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.FormatLevel;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** A shard's blocked clients. It keeps each of their waits registered with the key's current owner, and times them out. */
final class BlockedClients extends DeferredTask implements WaitQueues.LocalClients {
    /** A wait's id is its client's number, followed by so many bits for its index. */
    private static final int INDEX_BITS = 16;

    /** A deadline gets a timer only once it is this near, because timers cannot be cancelled. It is two ticks. */
    private static final long TIMER_HORIZON_NANOS = 200_000_000;

    /** What {@code CLIENT LIST} and {@code CLIENT UNBLOCK} see of a connection that has blocked at some time. */
    private static final class Status implements Session.Attachment {
        @Nullable
        BlockedClient current;

        @Override
        public void describe(ClientFields fields) {
            if (current != null) {
                fields.flag('b');
            }
        }

        @Override
        public boolean unblock(boolean withError) {
            return current != null
                    && current.unblock(withError ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : null);
        }
    }

    private final ShardContext shard;
    private final BlockingUsage usage;
    private final WaitQueues localQueues;

    /** Oldest first. */
    private final Map<Long, BlockedClient> byNumber = new LinkedHashMap<>();

    private final TreeSet<BlockedClient> byDeadline =
            new TreeSet<>(Comparator.<BlockedClient>comparingLong(client -> client.deadline)
                    .thenComparingLong(client -> client.number));

    /** When the timers that are under way fire. */
    private final TreeSet<Long> timers = new TreeSet<>();

    private long lastNumber;

    /** {@link Owners#stamp} when the waits last followed their owners. */
    private long stamp;

    private boolean someUnregistered;

    BlockedClients(ShardContext shard, BlockingUsage usage) {
        this.shard = shard;
        this.usage = usage;
        localQueues = new WaitQueues(shard, usage, this);
        shard.links().on(FrameType.WAKE, (from, frame) -> woken(from, frame.id()));
        shard.links().on(FrameType.WAIT_REFUSED, (from, frame) -> refused(from, frame.id()));
        shard.links().on(FrameType.WAIT_MOVED, this::moved);
    }

    BlockingUsage usage() {
        return usage;
    }

    /** The waits for this shard's own keys. */
    WaitQueues localQueues() {
        return localQueues;
    }

    void add(BlockedClient client) {
        client.number = ++lastNumber;
        client.blockedAt = shard.scheduler().now();
        byNumber.put(client.number, client);
        status(client.session).current = client;
        usage.clients.increment();
        if (client.hasTimeout) {
            usage.clientsWithTimeout.increment();
            byDeadline.add(client);
            setTimer();
        }
        client.waits.forEach(this::renew);
    }

    void remove(BlockedClient client) {
        byNumber.remove(client.number);
        status(client.session).current = null;
        usage.clients.decrement();
        if (client.hasTimeout) {
            usage.clientsWithTimeout.decrement();
            byDeadline.remove(client);
        }
        client.waits.forEach(this::cancel);
    }

    /** Asks for a wake-up: at first, or after a try that found nothing. The wait keeps its place. */
    void renew(BlockedClient.Wait wait) {
        wait.woken = false;
        follow(wait, true);
    }

    /** As {@link #renew}, at the next tick, so that a try which fails at once is not repeated without a pause. */
    void renewLater(BlockedClient.Wait wait) {
        wait.woken = false;
        cancel(wait);
        someUnregistered = true;
    }

    void tick() {
        if (someUnregistered || stamp != shard.owners().stamp()) {
            followOwners();
        }
        setTimer();
    }

    /** Registers the waits whose key has another owner by now. */
    void followOwners() {
        stamp = shard.owners().stamp();
        someUnregistered = false;
        for (BlockedClient client : byNumber.values()) {
            for (BlockedClient.Wait wait : client.waits) {
                if (!wait.woken) {
                    follow(wait, false);
                }
            }
        }
    }

    @Override
    protected void run() {
        if (stamp != shard.owners().stamp()) {
            followOwners();
        }
    }

    @Override
    public void woken(@Nullable Link from, long id) {
        BlockedClient.Wait wait = find(from, id);
        if (wait != null) {
            wait.client.wake(wait);
        }
    }

    @Override
    public void refused(@Nullable Link from, long id) {
        BlockedClient.Wait wait = find(from, id);
        if (wait != null
                && wait.client.unblock("OOM too many clients wait for keys of this key's owner; block fewer clients,"
                        + " or spread them over more keys and nodes")) {
            usage.refused.increment();
        }
    }

    private void moved(Link from, Frame frame) {
        if (frame.partition() >= shard.node().identity().partitions()) {
            throw new MalformedFrameException("there is no partition " + frame.partition());
        }
        shard.owners().learn(frame.partition(), frame.readText(), frame.id());
        shard.scheduler().defer(this);
    }

    /** Sees to it that the owner has the wait. With {@code again}, it is sent even to an owner that has it. */
    private void follow(BlockedClient.Wait wait, boolean again) {
        BlockedClient client = wait.client;
        int partition = wait.key.partition();
        Owners.Owner owner = shard.owners().of(partition);
        if (client.ended()) {
            return;
        }
        if (owner != null && !owner.local() && client.session.clusterPort() && client.session.clientRouting() == null) {
            // Its next try is answered with MOVED.
            client.wake(wait);
            return;
        }
        Link link = owner == null ? null : shard.links().to(owner.id(), partition);
        if (owner == null || (link == null && !owner.local()) || !fleetHasWaits()) {
            renewLater(wait);
            return;
        }
        if (wait.link != link) {
            cancel(wait);
        }
        if (again || !wait.registered) {
            wait.registered = true;
            wait.link = link;
            register(wait, owner.epoch());
        }
    }

    /** False while the fleet goes back to an older image. No list or sorted set can exist then. */
    private boolean fleetHasWaits() {
        return shard.partitions().table().table().formatLevel() >= FormatLevel.DATABASES_AND_COLLECTIONS;
    }

    private void register(BlockedClient.Wait wait, long epoch) {
        WaitKey key = wait.key;
        long age = shard.scheduler().now() - wait.client.blockedAt;
        if (wait.link == null) {
            localQueues.add(null, id(wait), key, epoch, age, wait.client.wanted);
            return;
        }
        key.writeName(wait.link
                .begin(FrameType.WAIT, key.partition(), id(wait))
                .putLong(epoch)
                .putLong(age)
                .putInt(wait.client.wanted)
                .putByte(key.database())
                .putByte(key.type().code()));
        wait.link.end();
    }

    private void cancel(BlockedClient.Wait wait) {
        if (wait.registered && wait.link == null) {
            localQueues.cancel(null, id(wait));
        } else if (wait.registered && wait.link != null) {
            wait.link.send(FrameType.WAIT_CANCEL, wait.key.partition(), id(wait));
        }
        wait.registered = false;
    }

    private static long id(BlockedClient.Wait wait) {
        return wait.client.number << INDEX_BITS | wait.index;
    }

    /** Null if the wait has ended, or is registered elsewhere by now. */
    private BlockedClient.@Nullable Wait find(@Nullable Link from, long id) {
        BlockedClient client = byNumber.get(id >>> INDEX_BITS);
        int index = (int) id & ((1 << INDEX_BITS) - 1);
        BlockedClient.Wait wait = client == null || index >= client.waits.size() ? null : client.waits.get(index);
        return wait != null && wait.registered && wait.link == from ? wait : null;
    }

    private void setTimer() {
        if (byDeadline.isEmpty()) {
            return;
        }
        long deadline = byDeadline.first().deadline;
        long delay = deadline - shard.scheduler().now();
        if (delay <= TIMER_HORIZON_NANOS && timers.floor(deadline) == null) {
            timers.add(deadline);
            shard.scheduler().schedule(() -> timerFired(deadline), Math.max(delay, 0));
        }
    }

    private void timerFired(long timer) {
        timers.remove(timer);
        while (!byDeadline.isEmpty()
                && byDeadline.first().deadline <= shard.scheduler().now()) {
            BlockedClient due = byDeadline.first();
            byDeadline.remove(due);
            due.timeOut();
        }
        setTimer();
    }

    private static Status status(Session session) {
        Status status = session.attachment(Status.class);
        if (status == null) {
            status = new Status();
            session.attach(status);
        }
        return status;
    }
}
