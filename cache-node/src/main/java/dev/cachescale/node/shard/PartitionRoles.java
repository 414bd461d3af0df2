package dev.cachescale.node.shard;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.partition.ReplicationStream;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.replication.Backpressure;
import dev.cachescale.node.replication.BackupStreams;
import dev.cachescale.node.replication.MoveSource;
import dev.cachescale.node.replication.Pacer;
import dev.cachescale.node.replication.SliceSender;
import dev.cachescale.node.replication.StreamReceiver;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Transfer;
import dev.cachescale.protocol.Versions;
import java.util.ArrayList;
import java.util.List;

/** Makes each partition of a shard what the routing table says: owned, backed up, moving or gone. */
final class PartitionRoles {
    private final String self;
    private final Partitions partitions;
    private final Gate gate;
    private final MoveSource source;
    private final StreamReceiver target;
    private final BackupStreams backups;
    private final Backpressure backpressure;
    private final ShardFeatures features;

    PartitionRoles(ShardContext shard, SliceSender sender, Pacer pacer, ShardFeatures features) {
        this.features = features;
        self = shard.node().id();
        partitions = shard.partitions();
        gate = shard.gate();
        source = new MoveSource(self, partitions, shard.owners(), shard.links(), sender, gate, features);
        backpressure = new Backpressure(partitions, shard.store());
        backups = new BackupStreams(partitions, shard.links(), sender, source, gate, backpressure);
        target = new StreamReceiver(
                shard.node(),
                partitions,
                shard.owners(),
                pacer,
                shard.counters(),
                shard.scheduler(),
                this::accepted,
                backpressure::applied);
        source.listen();
        backups.listen();
        backpressure.listen(shard.links());
        target.listen(shard.links());
        sender.listen(shard.links(), this::live);
        gate.onBarrierAdvanced(this::barrierAdvanced);
    }

    void follow() {
        for (Partition partition : partitions.all()) {
            Route route = partitions.routeOf(partition);
            if (route.epoch() < partition.epoch()) {
                continue;
            }
            if (route.owner().equals(self)) {
                own(partition, route);
                backups.follow(partition);
                source.follow(partition);
            } else {
                gate.abandon(partition);
                boolean kept = partition.replicaId != Versions.NONE && target.wanted(partition, route);
                partition.become(kept ? Role.REPLICA : Role.NONE, route.epoch());
            }
        }
        features.tableApplied();
        gate.retry();
    }

    /** Looks for streams that are stuck. */
    void tick() {
        backpressure.tick();
        for (int i = 0; i < partitions.all().size(); i++) {
            Partition partition = partitions.all().get(i);
            for (int s = 0; s < partition.streams().size(); s++) {
                ReplicationStream stream = partition.streams().get(s);
                if (stream.move == null) {
                    backups.check(stream);
                } else {
                    source.advance(partition);
                }
            }
        }
    }

    List<Transfer> transfers() {
        List<Transfer> transfers = new ArrayList<>();
        for (Partition partition : partitions.all()) {
            Move move = partitions.table().moveOf(partition.index());
            if (move != null && move.source().equals(self)) {
                transfers.add(source.report(partition, move));
            } else if (move != null && move.target().equals(self)) {
                Transfer transfer = target.report(partition, move);
                if (transfer != null) {
                    transfers.add(transfer);
                }
            }
            if (partition.role().owns() && !partition.streams().isEmpty()) {
                backups.report(partition, transfers);
            }
        }
        return transfers;
    }

    /** Data is kept under a new epoch only where no one else can have written: an unsealed owner's, or a promoted backup's. */
    private void own(Partition partition, Route route) {
        if (partition.role().owns() && route.epoch() == partition.epoch()) {
            return;
        }
        if (partition.role() != Role.OWNER && partition.role() != Role.SEALING) {
            boolean promoted = route.promoted() != Versions.NONE && route.promoted() == partition.replicaId;
            partition.become(promoted ? Role.REPLICA : Role.NONE, route.epoch());
        }
        partition.become(Role.OWNER, route.epoch());
        features.tookOver(partition);
    }

    private void barrierAdvanced(Partition partition) {
        if (partition.role() == Role.SEALING) {
            source.advance(partition);
        }
    }

    private void accepted(Partition partition) {
        backups.follow(partition);
        gate.retry();
    }

    private void live(ReplicationStream stream) {
        if (stream.move == null) {
            stream.partition.await(stream);
        } else {
            source.advance(stream.partition);
        }
    }
}
