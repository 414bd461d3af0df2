package dev.cachescale.node.replication;

import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.partition.ReplicationStream;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Transfer;
import java.util.List;

/**
 * Keeps a partition's backup streams as the table lists them.
 *
 * <p>The owner starts to wait for a backup before the table marks it in sync, and stops only after the table has dropped
 * it, so a marked backup always has every acknowledged write. A handover leaves backups as they are: the source sealed
 * only once they had confirmed all, so the new owner carries their streams on without copying.
 */
public final class BackupStreams {
    private static final long UNREACHABLE_NANOS = 3_000_000_000L;
    private static final String UNREACHABLE = "the owner cannot reach the backup's peer port";

    private final Partitions partitions;
    private final Links links;
    private final SliceSender sender;
    private final MoveSource source;
    private final Gate gate;
    private final Backpressure backpressure;

    public BackupStreams(
            Partitions partitions,
            Links links,
            SliceSender sender,
            MoveSource source,
            Gate gate,
            Backpressure backpressure) {
        this.partitions = partitions;
        this.links = links;
        this.sender = sender;
        this.source = source;
        this.gate = gate;
        this.backpressure = backpressure;
    }

    public void listen() {
        links.on(FrameType.CONFIRM, this::confirmed);
    }

    /** Starts and ends the streams of a partition that this node owns. */
    public void follow(Partition partition) {
        Route route = partitions.routeOf(partition);
        for (ReplicationStream stream : List.copyOf(partition.streams())) {
            if (stream.move == null && !lists(route, stream)) {
                partition.remove(stream);
            }
        }
        for (Backup backup : route.backups()) {
            Link link = links.to(backup.node(), partition.index());
            if (link != null && partition.stream(backup.id(), backup.node()) == null) {
                start(new ReplicationStream(partition, link, backup.id(), null, null), backup);
            }
        }
        backpressure.follow(partition);
    }

    /** Adds a transfer for each backup that is unfinished or has failed. */
    public void report(Partition partition, List<Transfer> transfers) {
        for (Backup backup : partitions.routeOf(partition).backups()) {
            ReplicationStream stream = partition.stream(backup.id(), backup.node());
            if (stream == null) {
                continue;
            }
            String error = stream.error;
            Transfer.State state = switch (stream.phase) {
                case QUEUED, READY -> Transfer.State.QUEUED;
                case FAILED -> Transfer.State.FAILED;
                default -> stream.caughtUp() ? Transfer.State.CAUGHT_UP : Transfer.State.COPYING;
            };
            if (state != Transfer.State.FAILED && unreachable(stream)) {
                state = Transfer.State.FAILED;
                error = UNREACHABLE;
            }
            if (state != Transfer.State.CAUGHT_UP || !backup.inSync()) {
                transfers.add(new Transfer(
                        partition.index(), backup.id(), state, stream.copiedBytes, error, sender.paused(stream)));
            }
        }
    }

    /**
     * Ends the stream of a backup that the owner cannot reach. A backup that replies wait for is only
     * reported as failed: it lacks nothing, and its link may recover before a table drops it. Even that stream ends if its
     * link is congested, which expiries can cause.
     */
    public void check(ReplicationStream stream) {
        SliceSender.giveUpIfStuck(stream);
        if (unreachable(stream) && (!stream.awaited || stream.link.congested())) {
            stream.fail(UNREACHABLE);
        }
    }

    private static boolean unreachable(ReplicationStream stream) {
        return stream.link.stalledNanos() > UNREACHABLE_NANOS;
    }

    private void start(ReplicationStream stream, Backup backup) {
        stream.partition.add(stream);
        if (backup.inSync()) {
            stream.phase = ReplicationStream.Phase.LIVE;
            stream.awaited = true;
            stream.confirmed = stream.partition.position();
        } else {
            sender.enqueue(stream);
        }
    }

    private void confirmed(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        ReplicationStream stream = partition.stream(frame.id(), from.peer());
        long position = frame.readLong();
        if (stream != null && stream.awaited && position > stream.confirmed) {
            stream.confirmed = position;
            gate.release(partition);
            if (partition.role() == Role.SEALING) {
                source.advance(partition);
            }
        }
    }

    private static boolean lists(Route route, ReplicationStream stream) {
        return route.backupOn(stream.link.peer())
                .filter(backup -> backup.id() == stream.id)
                .isPresent();
    }
}
