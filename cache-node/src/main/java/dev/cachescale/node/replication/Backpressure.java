package dev.cachescale.node.replication;

import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.store.Store;
import java.util.ArrayList;
import java.util.List;

/**
 * Makes an owner refuse writes while the node that has its backup is full.
 *
 * <p>A node that evicts makes room for its backups as they grow. One that does not can only take its overdraft, and
 * would then have to give a backup up. So it tells the owners once it is in the overdraft, and their partitions answer
 * {@code OOM} as they would if their own node were full.
 */
public final class Backpressure {
    private final Partitions partitions;
    private final Store store;

    /** The links to the owners that this shard has told that it is full. */
    private final List<Link> notifiedOwners = new ArrayList<>();

    /** The links to the backups' nodes that have told this shard that they are full. */
    private final List<Link> fullBackupNodes = new ArrayList<>();

    public Backpressure(Partitions partitions, Store store) {
        this.partitions = partitions;
        this.store = store;
    }

    public void listen(Links links) {
        links.on(FrameType.FULL, this::fullChanged);
    }

    /** Called when a change from an owner has been applied. */
    public void applied(Link owner) {
        if (store.overfull() && !notifiedOwners.contains(owner)) {
            notifiedOwners.add(owner);
            owner.send(FrameType.FULL, 0, 1);
        }
    }

    public void tick() {
        fullBackupNodes.removeIf(Link::closed);
        if (!notifiedOwners.isEmpty() && !store.overfull()) {
            notifiedOwners.forEach(owner -> owner.send(FrameType.FULL, 0, 0));
            notifiedOwners.clear();
        }
    }

    /** Called when the backups of a partition that this node owns may have changed. */
    public void follow(Partition partition) {
        partition
                .data()
                .mayGrow(fullBackupNodes.isEmpty()
                        || partition.streams().stream()
                                .noneMatch(stream -> stream.move == null && fullBackupNodes.contains(stream.link)));
    }

    private void fullChanged(Link from, Frame frame) {
        fullBackupNodes.remove(from);
        if (frame.id() == 1) {
            fullBackupNodes.add(from);
        }
        partitions.all().stream().filter(partition -> partition.role().owns()).forEach(this::follow);
    }
}
