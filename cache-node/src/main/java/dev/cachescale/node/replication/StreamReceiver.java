package dev.cachescale.node.replication;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Transfer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The receiving end of streams, and the target's half of a handover.
 *
 * <p>It accepts only the streams that its table lists. A refusal is final: the id is remembered while the table lists it, and no
 * later table lists it again. That is what lets a sealed source, or the operator, rely on one.
 */
public final class StreamReceiver {
    private final NodeView node;
    private final Partitions partitions;
    private final Owners owners;
    private final Pacer pacer;
    private final Counters counters;
    private final Scheduler scheduler;
    private final Consumer<Partition> onAccepted;
    private final Consumer<Link> onChanged;

    public StreamReceiver(
            NodeView node,
            Partitions partitions,
            Owners owners,
            Pacer pacer,
            Counters counters,
            Scheduler scheduler,
            Consumer<Partition> onAccepted,
            Consumer<Link> onChanged) {
        this.node = node;
        this.partitions = partitions;
        this.owners = owners;
        this.pacer = pacer;
        this.counters = counters;
        this.scheduler = scheduler;
        this.onAccepted = onAccepted;
        this.onChanged = onChanged;
    }

    public void listen(Links links) {
        links.on(FrameType.OPEN, this::open);
        links.on(FrameType.PACE, this::pace);
        links.on(FrameType.SLICE, this::slice);
        links.on(FrameType.CHANGE, this::change);
        links.on(FrameType.SEAL, this::seal);
        links.onRejected(FrameType.SLICE, this::rejected);
        links.onRejected(FrameType.CHANGE, this::rejected);
    }

    /** Whether the table still wants this node to have the replica that it has. */
    public boolean wanted(Partition partition, Route route) {
        return listedBackup(route, partition.replicaId) || openMove(partition, partition.replicaId) != null;
    }

    public @Nullable Transfer report(Partition partition, Move move) {
        if (partition.epoch() >= move.epoch()) {
            return new Transfer(move.partition(), move.epoch(), Transfer.State.ACCEPTED, 0, "");
        }
        if (move.withdrawn() || partition.refusedId == move.epoch()) {
            String error = partition.refusedId == move.epoch() ? partition.refusal : "withdrawn";
            return new Transfer(move.partition(), move.epoch(), Transfer.State.FAILED, 0, error);
        }
        return null;
    }

    private void open(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        long id = frame.id();
        long senderVersion = frame.readLong();
        long bytes = Math.max(frame.readLong(), 0);
        long tradesWith = frame.readLong();
        if (Math.max(senderVersion, 1) > partitions.table().version()) {
            return;
        }
        Move move = openMove(partition, id);
        if (partition.role().owns() || (move == null && !listedBackup(partitions.routeOf(partition), id))) {
            from.send(FrameType.FAILED, partition.index(), id, "the receiver's table does not list it");
        } else if (partition.refusedId == id) {
            refuse(from, partition, id, partition.refusal);
        } else if (takes(partition, tradesWith == 0 ? id : tradesWith)) {
            from.send(FrameType.OPENED, partition.index(), id, node.settings().network());
        } else if (tradesWith != 0) {
            refuse(from, partition, id, "the target no longer has the backup");
        } else {
            prepare(from, partition, id, bytes, move == null || move.mayEvict());
        }
    }

    private void prepare(Link from, Partition partition, long id, long bytes, boolean mayEvict) {
        partition.become(Role.NONE, partition.epoch());
        if (!partition.reserve(bytes, mayEvict)) {
            refuse(from, partition, id, "the receiver has no room for " + bytes + " more bytes");
            return;
        }
        partition.become(Role.REPLICA, partition.epoch());
        partition.replicaId = id;
        from.send(FrameType.OPENED, partition.index(), id, node.settings().network());
    }

    private void pace(Link from, Frame frame) {
        int bytes = (int) Math.min(Math.max(frame.id(), 0), Integer.MAX_VALUE);
        from.send(FrameType.PAUSE, frame.partition(), pacer.pauseAfter(bytes, scheduler.now()));
    }

    private void slice(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        byte last = frame.readByte();
        counters.moveBytes += frame.remaining();
        pacer.exemptReceived(frame.remaining(), scheduler.now());
        long began = scheduler.clock().nanos();
        // Entries take more room than their records: about an eighth, which is released first, and the rest afterwards.
        long released = frame.remaining() + frame.remaining() / 8L;
        long expected = 0;
        if (takes(partition, frame.id())) {
            expected = partition.data().bytes() + released;
            partition.release(last == 1 ? Long.MAX_VALUE : released);
        }
        if (apply(from, partition, frame, true)) {
            partition.release(Math.max(0, partition.data().bytes() - expected));

            from.begin(FrameType.SLICE_ACK, partition.index(), frame.id()).putByte(last);
            from.end();
        }
        counters.moveNanos += scheduler.clock().nanos() - began;
    }

    private void change(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        long position = frame.readLong();
        // A change may bring a key ahead of its slice. While room is reserved, it takes that and evicts nothing.
        boolean reserved = partition.reservedBytes() > 0 && takes(partition, frame.id());
        long before = reserved ? partition.data().bytes() : 0;
        boolean applied = apply(from, partition, frame, reserved);
        if (applied && reserved) {
            partition.release(Math.max(0, partition.data().bytes() - before));
        }
        if (applied && position != 0) {
            from.send(FrameType.CONFIRM, partition.index(), frame.id(), position);
        }
        onChanged.accept(from);
    }

    /** A backup that runs out of room keeps what it has: that is every write that was acknowledged. */
    private boolean apply(Link from, Partition partition, Frame frame, boolean slice) {
        long id = frame.id();
        if (!takes(partition, id)) {
            from.send(FrameType.FAILED, partition.index(), id, "the receiver no longer takes it");
            return false;
        }
        ReplayResult result = frame.remaining() == 0
                ? ReplayResult.APPLIED
                : partition.data().replay(frame.address(), frame.remaining(), slice);
        if (result.applied()) {
            return true;
        }
        abort(
                from,
                partition,
                id,
                result.outcome() == ReplayResult.Outcome.OUT_OF_MEMORY
                        ? "the receiver ran out of memory"
                        : "the receiver cannot apply the stream: " + result.describe()
                                + " (the sender has format level " + from.peerLevel() + " and speaks peer protocol "
                                + from.protocolVersion() + ")");
        return false;
    }

    private void rejected(Link from, Frame header) {
        Partition partition = partitions.of(header);
        if (takes(partition, header.id())) {
            abort(from, partition, header.id(), "the receiver has no buffer for " + header.length() + " bytes");
        } else {
            from.send(FrameType.FAILED, partition.index(), header.id(), "the receiver no longer takes it");
        }
    }

    private void abort(Link from, Partition partition, long id, String reason) {
        partition.replicaBroken = true;
        refuse(from, partition, id, reason);
        if (openMove(partition, id) != null) {
            partition.become(Role.NONE, partition.epoch());
        }
    }

    private void seal(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        long epoch = frame.id();
        long dataId = frame.readLong();
        if (partition.epoch() == epoch && partition.role().owns()) {
            from.send(FrameType.ACCEPTED, partition.index(), epoch);
        } else if (openMove(partition, epoch) == null) {
            from.send(FrameType.FAILED, partition.index(), epoch, "withdrawn");
        } else if (partition.refusedId == epoch || !takes(partition, dataId)) {
            refuse(from, partition, epoch, "the target does not have the whole partition");
        } else {
            owners.learn(partition.index(), node.id(), epoch);
            partition.become(Role.OWNER, epoch);
            from.send(FrameType.ACCEPTED, partition.index(), epoch);
            onAccepted.accept(partition);
        }
    }

    private void refuse(Link from, Partition partition, long id, String reason) {
        if (partition.refusedId != id) {
            partition.refusedId = id;
            partition.refusal = reason;
        }
        from.send(FrameType.FAILED, partition.index(), id, partition.refusal);
    }

    private static boolean takes(Partition partition, long id) {
        return partition.role() == Role.REPLICA && partition.replicaId == id && !partition.replicaBroken;
    }

    private @Nullable Move openMove(Partition partition, long epoch) {
        Move move = partitions.table().moveOf(partition.index());
        boolean open = move != null
                && move.epoch() == epoch
                && !move.withdrawn()
                && move.target().equals(node.id());
        return open ? move : null;
    }

    private boolean listedBackup(Route route, long id) {
        return route.backupOn(node.id()).filter(backup -> backup.id() == id).isPresent();
    }
}
