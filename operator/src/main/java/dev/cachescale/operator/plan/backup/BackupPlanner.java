package dev.cachescale.operator.plan.backup;

import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.Backup;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Plans each partition's backup: on another node than its owner, in another site or else on another host where one has
 * room, and spread by memory. A backup that is in sync is never dropped before its replacement is in sync, unless
 * backups are turned off or the fleet shrinks to one node.
 *
 * <p>In a full fleet the only free room may be on a partition's own owner. Other backups are then moved there, to make
 * way for its backup elsewhere. Only if that fails too does a node evict for a backup.
 */
public final class BackupPlanner {
    /** While a node is missing, backups are rebuilt only if the data fills at most this fraction of the room. */
    private static final double ROOMY = 0.95;

    /** Nodes evict for backups only if the data is at most this multiple of their room. More is trimmed first. */
    private static final double TIGHT = 1.1;

    /** Bounds on the search for backups that can make way: nodes tried for each partition, and partitions given up. */
    private static final int NODES_TRIED = 4;

    private static final int FAILURES = 8;

    private final Snapshot fleet;
    private final BackupCapacity capacity;
    private final List<Assignment> missing = new ArrayList<>();
    private final List<Assignment> relocated = new ArrayList<>();
    private final List<Assignment> drop = new ArrayList<>();
    /** The partitions with exactly one backup in sync; those that need a new one; and those for which none has room. */
    private final List<Integer> complete = new ArrayList<>();

    private final List<Integer> needBackup = new ArrayList<>();
    private final List<Integer> unplaced = new ArrayList<>();
    private final Map<String, Map<Integer, PartitionView>> completeByNode = new HashMap<>();
    private final boolean nodeMissing;
    private final boolean waits;
    private final double fill;
    private boolean building;

    private BackupPlanner(Snapshot fleet, boolean nodeMissing) {
        this.fleet = fleet;
        this.nodeMissing = nodeMissing;
        this.capacity = new BackupCapacity(fleet, nodeMissing);
        fill = (double) fleet.storedBytes()
                / Math.max(1, Arrays.stream(fleet.rooms()).sum());
        waits = nodeMissing && fill > ROOMY;
    }

    /**
     * Partitions whose owner is not among the snapshot's nodes are left alone: their backup may be all there is.
     *
     * @param nodeMissing whether a node is still to come. Backups then wait for it, rather than fill the others up.
     */
    public static BackupPlan plan(Snapshot fleet, boolean nodeMissing) {
        return new BackupPlanner(fleet, nodeMissing).plan();
    }

    private BackupPlan plan() {
        // Bit-reversed order interleaves the owners. Taken one after another, the last owner would get only uneven
        // choices.
        List<Integer> order = IntStream.range(0, fleet.partitions().size())
                .filter(p -> capacity.live(fleet.partitions().get(p).route().owner()))
                .boxed()
                .sorted(Comparator.comparingInt(Integer::reverse))
                .toList();
        for (int partition : order) {
            if (review(partition)) {
                complete.add(partition);
            }
        }
        if (waits) {
            unplaced.addAll(needBackup);
        } else if (complete.size() < order.size()) {
            if (!fleet.needsTightFill() || !fillTightly()) {
                placeNewBackups();
            }
        } else if (!fleet.tightlyMixed()) {
            relocate(capacity::betterPlace);
            if (relocated.isEmpty()) {
                relocate(capacity::placeWithinBudget);
            }
        }
        List<Assignment> add = new ArrayList<>(missing);
        add.addAll(relocated);
        return new BackupPlan(add, drop, reason(), held());
    }

    /** Fills the nodes that have no overdraft. Returns true if all other backups must wait for a later plan. */
    private boolean fillTightly() {
        TightBackups tight = new TightBackups(fleet, capacity);
        for (NodeView node : fleet.nodes()) {
            if (node.staying() && !node.hasOverdraft()) {
                List<Integer> chosen = tight.next(node.id(), needBackup, complete);
                for (int index : chosen) {
                    capacity.reserve(fleet.partitions().get(index), node.id());
                    add(index, Optional.of(node.id()));
                }
                needBackup.removeAll(chosen);
                complete.removeAll(chosen);
            }
        }
        return !missing.isEmpty() || !relocated.isEmpty() || tight.olderOwnersSending();
    }

    /** Places large partitions first. While room is being cleared for one, the others wait, or they would take it. */
    private void placeNewBackups() {
        long large = 2 * fleet.storedBytes() / fleet.partitions().size();
        needBackup.sort(Comparator.comparingLong(
                p -> -Math.max(large, fleet.partitions().get(p).bytes())));
        boolean changing = busy();
        for (int index : needBackup) {
            PartitionView partition = fleet.partitions().get(index);
            if (!add(index, capacity.place(partition))) {
                if (partition.bytes() > large && fill <= TIGHT && (changing || makeWayFor(partition))) {
                    return;
                }
                unplaced.add(index);
            }
        }
        if (busy() || fill > TIGHT) {
            return;
        }
        int failures = 0;
        for (int i = 0; i < unplaced.size() && failures < FAILURES; i++) {
            failures += makeWayFor(fleet.partitions().get(unplaced.get(i))) ? 0 : 1;
        }
        if (relocated.isEmpty() && fleet.storage().evicts() && !nodeMissing) {
            unplaced.removeIf(
                    index -> add(index, capacity.force(fleet.partitions().get(index))));
        }
    }

    /**
     * Drops a partition's useless backups, and notes whether it needs a new one. Returns whether it has exactly one, in
     * sync.
     */
    private boolean review(int index) {
        PartitionView partition = fleet.partitions().get(index);
        String owner = partition.route().owner();
        List<Backup> kept = new ArrayList<>();
        for (Backup backup : partition.route().backups()) {
            boolean useless = !capacity.live(backup.node())
                    || (capacity.vacating(backup.node()) && (!backup.inSync() || capacity.lastNode(owner)));
            if (!fleet.storage().backups() || useless) {
                drop.add(new Assignment(index, backup.node()));
            } else {
                kept.add(backup);
            }
        }
        if (!fleet.storage().backups()) {
            return false;
        }
        if (kept.stream().allMatch(backup -> capacity.vacating(backup.node()))) {
            needBackup.add(index);
            return false;
        }
        kept.sort(Comparator.<Backup, Boolean>comparing(backup -> capacity.vacating(backup.node()))
                .thenComparingLong(backup -> -backup.id()));
        Backup best = kept.get(0);
        building |= !best.inSync();
        for (Backup other : kept.subList(1, kept.size())) {
            if (best.inSync() || !other.inSync()) {
                drop.add(new Assignment(index, other.node()));
            }
        }
        return best.inSync() && partition.route().backups().size() == 1;
    }

    /** Plans the first backup of a partition, or one that replaces that of a leaving node, if a node was found. */
    private boolean add(int index, Optional<String> node) {
        boolean first = fleet.partitions().get(index).route().backups().stream()
                .noneMatch(backup -> backup.inSync() && capacity.live(backup.node()));
        node.ifPresent(id -> (first ? missing : relocated).add(new Assignment(index, id)));
        return node.isPresent();
    }

    private void relocate(Function<PartitionView, Optional<String>> place) {
        for (int index : complete) {
            place.apply(fleet.partitions().get(index)).ifPresent(node -> relocated.add(new Assignment(index, node)));
        }
    }

    /**
     * Relocates finished backups, so that a later plan finds room for this partition's. False if that cannot be done.
     */
    private boolean makeWayFor(PartitionView partition) {
        if (completeByNode.isEmpty()) {
            for (int index : complete) {
                PartitionView backedUp = fleet.partitions().get(index);
                completeByNode
                        .computeIfAbsent(backedUp.route().backups().get(0).node(), node -> new LinkedHashMap<>())
                        .put(index, backedUp);
            }
        }

        for (String node : capacity.nearestToFitting(partition, NODES_TRIED)) {
            Map<Integer, PartitionView> movable = completeByNode.getOrDefault(node, new HashMap<>());
            Optional<Map<Integer, String>> moved = capacity.clear(node, partition, movable);
            if (moved.isPresent()) {
                moved.get().forEach((index, to) -> relocated.add(new Assignment(index, to)));
                movable.keySet().removeAll(moved.get().keySet());
                return true;
            }
        }
        return false;
    }

    /** Whether backups are changing, so that the next plan may find room where this one finds none. */
    private boolean busy() {
        return building || !missing.isEmpty() || !relocated.isEmpty() || !drop.isEmpty();
    }

    private String reason() {
        List<String> parts = new ArrayList<>();
        if (!missing.isEmpty()) {
            parts.add("backing up " + Humanize.count(missing.size(), "partition"));
        }
        if (!relocated.isEmpty()) {
            parts.add("rebuilding " + Humanize.count(relocated.size(), "backup") + " on better nodes");
        }
        if (!drop.isEmpty()) {
            parts.add("dropping " + Humanize.count(drop.size(), "backup"));
        }
        return parts.isEmpty() ? "no backup needs a change" : String.join(", ", parts);
    }

    private Optional<String> held() {
        if (unplaced.isEmpty() || busy()) {
            return Optional.empty();
        }
        List<NodeView> staying =
                fleet.nodes().stream().filter(NodeView::staying).toList();
        if (staying.size() < 2) {
            return Optional.of("cannot keep backups: a backup needs a second node; raise spec.nodes");
        }
        long memory =
                staying.stream().mapToLong(node -> node.capacity().memory()).sum();
        return Optional.of(
                "cannot back up " + Humanize.count(unplaced.size(), "partition") + ": no other node has room, with "
                        + Humanize.bytes(fleet.storedBytes()) + " to keep twice in " + Humanize.bytes(memory)
                        + "; raise spec.nodes or spec.capacity.memory");
    }
}
