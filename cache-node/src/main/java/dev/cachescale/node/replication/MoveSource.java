package dev.cachescale.node.replication;

import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.partition.ReplicationStream;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Transfer;
import org.jspecify.annotations.Nullable;

/**
 * The source's half of a handover.
 *
 * <p>Once the target has every slice, the source parks new requests, waits until its backups have confirmed all, and
 * sends the seal behind the last change. From then on the target may be serving, so the source serves again only on
 * proof that the target never will: its refusal, or a table that drops the move and keeps the old epoch. Once the
 * target is fenced only a table counts, because the operator then takes a reported seal as final.
 */
public final class MoveSource {
    /** Whatever else on this shard takes part in giving a partition away. */
    public interface HandoverListener {
        /** Called until it returns true, which says that the partition may be sealed. */
        boolean prepareHandover(Partition partition);

        /** Called right after the seal, so that frames sent to the target arrive once it is the owner. */
        void handOver(Partition partition, Link target);
    }

    private final String self;
    private final Partitions partitions;
    private final Owners owners;
    private final Links links;
    private final SliceSender sender;
    private final Gate gate;
    private final HandoverListener listener;

    public MoveSource(
            String self,
            Partitions partitions,
            Owners owners,
            Links links,
            SliceSender sender,
            Gate gate,
            HandoverListener listener) {
        this.self = self;
        this.partitions = partitions;
        this.owners = owners;
        this.links = links;
        this.sender = sender;
        this.gate = gate;
        this.listener = listener;
    }

    public void listen() {
        links.on(FrameType.ACCEPTED, this::accepted);
        links.on(FrameType.FAILED, this::failed);
    }

    /** Starts, withdraws or forgets the move of a partition that this node owns, as the table says. */
    public void follow(Partition partition) {
        Move move = partitions.table().moveOf(partition.index());
        ReplicationStream stream = streamOf(partition);
        if (stream != null && (move == null || move.epoch() != stream.id)) {
            partition.remove(stream);
            resume(partition);
            stream = null;
        }
        if (move == null || !move.source().equals(self) || move.epoch() <= partition.epoch()) {
            return;
        }
        if (stream == null && !move.withdrawn()) {
            start(partition, move);
        } else if (stream != null && move.withdrawn() && partition.role() != Role.SEALED) {
            stream.fail("withdrawn");
        }
        advance(partition);
    }

    /** Takes the next step of a partition's handover, if one is due. */
    public void advance(Partition partition) {
        ReplicationStream stream = streamOf(partition);
        if (stream == null || partition.role() == Role.SEALED) {
            return;
        }
        SliceSender.giveUpIfStuck(stream);
        if (stream.tradesWith != null && stream.tradesWith.phase == ReplicationStream.Phase.FAILED) {
            stream.fail("the backup on the target is gone");
        }
        if (stream.phase == ReplicationStream.Phase.FAILED) {
            resume(partition);
        } else if (stream.phase == ReplicationStream.Phase.LIVE) {
            partition.become(Role.SEALING, partition.epoch());
            gate.release(partition);
            if (listener.prepareHandover(partition) && partition.fullyCommitted()) {
                seal(partition, stream);
            }
        }
    }

    public Transfer report(Partition partition, Move move) {
        ReplicationStream stream = streamOf(partition);
        long bytes = stream == null ? 0 : stream.copiedBytes;
        Transfer.State state;
        String error = "";
        if (partition.epoch() >= move.epoch()) {
            state = Transfer.State.ACCEPTED;
        } else if (partition.role() == Role.SEALED) {
            state = Transfer.State.SEALED;
        } else if (stream == null || stream.phase == ReplicationStream.Phase.FAILED) {
            state = Transfer.State.FAILED;
            error = stream == null ? "withdrawn" : stream.error;
        } else {
            boolean waits =
                    stream.phase == ReplicationStream.Phase.QUEUED || stream.phase == ReplicationStream.Phase.READY;
            state = waits ? Transfer.State.QUEUED : Transfer.State.COPYING;
        }
        if (error.isEmpty() && stream != null && !stream.link.reachable() && stream.link.stalledNanos() > 1e9) {
            error = "cannot reach the target's peer port";
        }
        boolean paused = stream != null && sender.paused(stream);
        return new Transfer(move.partition(), move.epoch(), state, bytes, error, paused);
    }

    private void start(Partition partition, Move move) {
        Link link = links.to(move.target(), partition.index());
        if (link == null) {
            return;
        }
        ReplicationStream tradesWith = partitions
                .routeOf(partition)
                .backupOn(move.target())
                .map(Backup::id)
                .map(id -> partition.stream(id, move.target()))
                .orElse(null);
        ReplicationStream stream = new ReplicationStream(partition, link, move.epoch(), move, tradesWith);
        partition.add(stream);
        sender.enqueue(stream);
    }

    private void seal(Partition partition, ReplicationStream stream) {
        partition.become(Role.SEALED, partition.epoch());
        partition.replicaId = stream.tradesWith == null ? 0 : stream.id;
        long dataId = stream.tradesWith == null ? stream.id : stream.tradesWith.id;
        stream.link.send(FrameType.SEAL, partition.index(), stream.id, dataId);
        listener.handOver(partition, stream.link);
    }

    private void resume(Partition partition) {
        if (partition.role() != Role.OWNER) {
            partition.become(Role.OWNER, partition.epoch());
            gate.retry();
        }
    }

    private void accepted(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        ReplicationStream stream = streamOf(partition);
        if (stream == null || stream.id != frame.id() || stream.link != from || partition.role() != Role.SEALED) {
            return;
        }
        owners.learn(partition.index(), from.peer(), stream.id);
        partition.become(stream.tradesWith == null ? Role.NONE : Role.REPLICA, stream.id);
        gate.retry();
    }

    private void failed(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        ReplicationStream stream = partition.stream(frame.id(), from.peer());
        if (stream == null || (stream.move != null && partition.role() == Role.SEALED && fenced(from.peer()))) {
            return;
        }
        stream.fail(frame.readText());
        if (stream.move != null) {
            resume(partition);
        }
        advance(partition);
    }

    private boolean fenced(String node) {
        Member member = partitions.table().members().get(node);
        return member == null || member.state() == Member.State.FENCED;
    }

    private static @Nullable ReplicationStream streamOf(Partition partition) {
        for (ReplicationStream stream : partition.streams()) {
            if (stream.move != null) {
                return stream;
            }
        }
        return null;
    }
}
