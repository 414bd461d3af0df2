package dev.cachescale.operator.plan.backup;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.SubsetSum;
import dev.cachescale.protocol.Backup;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Chooses the backups that fill an <em>older</em> node, one without an overdraft, exactly while a full fleet is
 * rolled back. No later plan could use a small gap on such a node.
 *
 * <p>While an older owner sends a backup, an older receiver counts a part of it twice. So those backups go first, while
 * the receiver has room to spare, and the ones from newer owners close the gap.
 */
final class TightBackups {
    /** A gap counts as closed below this part of a mean partition. */
    private static final double CLOSED = 1.0 / 64;

    private final Snapshot fleet;
    private final BackupCapacity capacity;
    private final Set<String> newer;
    private final boolean olderOwnersSending;

    TightBackups(Snapshot fleet, BackupCapacity capacity) {
        this.fleet = fleet;
        this.capacity = capacity;
        newer = fleet.nodes().stream()
                .filter(node -> node.staying() && node.hasOverdraft())
                .map(NodeView::id)
                .collect(Collectors.toSet());
        olderOwnersSending = fleet.partitions().stream()
                .map(PartitionView::route)
                .anyMatch(route -> !newer.contains(route.owner())
                        && !route.backups().stream().allMatch(Backup::inSync));
    }

    /** Whether backups from older owners are being built, which all others must wait for. */
    boolean olderOwnersSending() {
        return olderOwnersSending;
    }

    /**
     * The backups that an older node is to get next.
     *
     * @param needed partitions that need a new backup
     * @param complete partitions that have their one backup, which may be taken from a newer node
     */
    List<Integer> next(String node, List<Integer> needed, List<Integer> complete) {
        List<Integer> fromNewer = fill(node, ofNewerOwners(needed), ofNewerOwners(complete));
        long gap = room(node) - fromNewer.stream().mapToLong(this::size).sum();
        if (gap > CLOSED * fleet.storedBytes() / fleet.partitions().size()) {
            List<Integer> fromOlder = fill(node, needed, complete).stream()
                    .filter(index -> !hasNewerOwner(index))
                    .toList();
            if (!fromOlder.isEmpty()) {
                return fromOlder;
            }
        }
        return olderOwnersSending ? List.of() : fromNewer;
    }

    /** The backups that no newer node could take have the first claim on the room. */
    private List<Integer> fill(String node, List<Integer> needed, List<Integer> complete) {
        List<Integer> chosen = new ArrayList<>();
        List<Integer> candidates = new ArrayList<>();
        long room = room(node);
        for (int index : needed) {
            PartitionView partition = fleet.partitions().get(index);
            if (!capacity.eligible(partition, node)) {
                continue;
            }
            if (newer.stream().anyMatch(other -> capacity.eligible(partition, other))) {
                candidates.add(index);
            } else if (size(index) <= room) {
                chosen.add(index);
                room -= size(index);
            }
        }
        for (int index : complete) {
            PartitionView partition = fleet.partitions().get(index);
            if (newer.contains(partition.route().backups().get(0).node())
                    && capacity.eligible(partition, node)
                    && capacity.asFarAsPresent(partition, node)) {
                candidates.add(index);
            }
        }
        chosen.addAll(SubsetSum.fill(fleet, room, candidates));
        return chosen;
    }

    /** A node keeps its share of the fleet's spare room twice: for its own partitions, and for backups. */
    private long room(String node) {
        return capacity.exactlyFree(node) - 2 * fleet.sparePerNode();
    }

    private List<Integer> ofNewerOwners(List<Integer> partitions) {
        return partitions.stream().filter(this::hasNewerOwner).toList();
    }

    private boolean hasNewerOwner(int index) {
        return newer.contains(fleet.partitions().get(index).route().owner());
    }

    private long size(int index) {
        return SubsetSum.size(fleet.partitions().get(index));
    }
}
