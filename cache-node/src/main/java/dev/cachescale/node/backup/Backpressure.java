package dev.cachescale.node.backup;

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

    /** The owners whom this shard has told that it is full. */
    private final List<Link> told = new ArrayList<>();

    /** The holders of backups that have said so to this shard. */
    private final List<Link> full = new ArrayList<>();

    public Backpressure(Partitions partitions, Store store) {
        this.partitions = partitions;
        this.store = store;
    }

    public void listen(Links links) {
        links.on(FrameType.FULL, this::heard);
    }

    /** Called when a change from an owner has been applied. */
    public void applied(Link owner) {
        if (store.overfull() && !told.contains(owner)) {
            told.add(owner);
            owner.send(FrameType.FULL, 0, 1);
        }
    }

    public void tick() {
        full.removeIf(Link::closed);
        if (!told.isEmpty() && !store.overfull()) {
            told.forEach(owner -> owner.send(FrameType.FULL, 0, 0));
            told.clear();
        }
    }

    /** Called when the backups of a partition that this node owns may have changed. */
    public void follow(Partition partition) {
        partition
                .data()
                .mayGrow(full.isEmpty()
                        || partition.streams().stream()
                                .noneMatch(stream -> stream.move == null && full.contains(stream.link)));
    }

    private void heard(Link from, Frame frame) {
        full.remove(from);
        if (frame.id() == 1) {
            full.add(from);
        }
        partitions.all().stream().filter(partition -> partition.role().owns()).forEach(this::follow);
    }
}
