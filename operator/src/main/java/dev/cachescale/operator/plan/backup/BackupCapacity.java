package dev.cachescale.operator.plan.backup;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.SubsetSum;
import dev.cachescale.protocol.Backup;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tracks what each node holds and has room for, while the {@link BackupPlanner} places backups.
 *
 * <p>A cache fills up, and a backup grows with its partition wherever it is. So backups are placed by their <em>full
 * size</em>, the one that they will have in a full fleet. A node's <em>budget</em> is the memory that its own
 * partitions may not fill, and the full sizes of its backups should stay within it. Among the nodes that are within
 * their budget, one in another site or on another host than the owner is preferred.
 */
final class BackupCapacity {
    /** A node accepts backups up to this multiple of its budget. */
    private static final double ACCEPT_UP_TO = 1.03;

    /**
     * A node gives backups away above this multiple, which its overdraft still covers when its own partitions are full.
     */
    private static final double SHED_ABOVE = 1.055;

    /** A backup changes node for evenness only if that narrows the gap between the two by this fraction of a budget. */
    private static final double UNEVEN = 0.04;

    private final Map<String, Holder> byId = new HashMap<>();
    private final List<Holder> staying;
    private final double lowestFill;
    private final int widest;
    private final double headroom;

    /** Whether {@link TightBackups} alone gives backups to the nodes that have no overdraft. */
    private final boolean olderNodesFilled;

    private static final class Holder {
        final NodeView node;
        final int host;
        final int site;
        final long room;
        final long budget;
        int partitions;
        int backups;
        long owned;

        /** The bytes of its partitions and backups, with those that are planned. */
        long held;

        /** The bytes that its backups will have in a full fleet. */
        double projected;

        /** The bytes that planned relocations will free, less those of the backups that wait for them. */
        long freed;

        /** Whether its free room is reserved for a backup that waits for others to be relocated. */
        boolean closed;

        Holder(NodeView node, int host, int site, long room) {
            this.node = node;
            this.host = host;
            this.site = site;
            this.room = room;
            budget = node.capacity().memory() - room;
        }

        /** How far apart two nodes are: 2 in different sites, 1 on different hosts, else 0. */
        int separation(Holder other) {
            return site != other.site ? 2 : host != other.host ? 1 : 0;
        }

        double fill(double more) {
            return (projected + more) / budget;
        }

        long free() {
            return node.capacity().memory() - held;
        }

        long freeWithOverdraft() {
            return free() + node.overdraft();
        }

        /** Half of the backup counts, so that a node ends up as near to its budget as whole partitions allow. */
        boolean withinBudget(double fullSize) {
            return fill(fullSize / 2) <= ACCEPT_UP_TO;
        }
    }

    /**
     * Counts what the fleet's nodes hold.
     *
     * @param nodeMissing whether a node is still to come. Backups placed meanwhile leave the others some headroom.
     */
    BackupCapacity(Snapshot fleet, boolean nodeMissing) {
        headroom = nodeMissing ? fleet.headroom() : 0;
        olderNodesFilled = fleet.needsTightFill()
                && fleet.nodes().stream().anyMatch(node -> node.staying() && node.hasOverdraft());
        Map<String, Integer> numbers = new HashMap<>();
        Function<String, Integer> number = name -> numbers.computeIfAbsent(name, unseen -> numbers.size());
        long[] rooms = fleet.rooms();
        for (int n = 0; n < rooms.length; n++) {
            NodeView node = fleet.nodes().get(n);
            long room = Math.min(rooms[n], node.capacity().memory() / 2);
            byId.put(node.id(), new Holder(node, number.apply(node.host()), number.apply(node.site()), room));
        }
        staying = fleet.nodes().stream()
                .filter(NodeView::staying)
                .map(node -> holder(node.id()))
                .toList();
        for (PartitionView partition : fleet.partitions()) {
            Holder owner = byId.get(partition.route().owner());
            if (owner != null) {
                owner.partitions++;
                owner.owned += partition.bytes();
                owner.held += partition.bytes();
            }
        }
        for (PartitionView partition : fleet.partitions()) {
            for (Backup backup : partition.route().backups()) {
                if (live(backup.node())) {
                    add(partition, holder(backup.node()));
                }
            }
        }
        lowestFill =
                staying.stream().mapToDouble(holder -> holder.fill(0)).min().orElse(0);
        widest = staying.stream()
                .mapToInt(holder -> holder.separation(staying.get(0)))
                .max()
                .orElse(0);
    }

    boolean live(String node) {
        return byId.containsKey(node);
    }

    /** Whether the node's backups must go. In a scale-in, which may yet be held, they go only after its partitions. */
    boolean vacating(String node) {
        Holder holder = holder(node);
        return !holder.node.staying() && (holder.node.role() != Role.LEAVING || holder.partitions == 0);
    }

    /** Whether this is the only node that stays. */
    boolean lastNode(String node) {
        return staying.size() == 1 && holder(node).node.staying();
    }

    /** Chooses and reserves a node that has room for a new backup. */
    Optional<String> place(PartitionView partition) {
        return take(partition, best(partition));
    }

    /** Chooses and reserves the node that has to evict the least for a new backup. */
    Optional<String> force(PartitionView partition) {
        return take(partition, roomiest(partition).findFirst().orElse(null));
    }

    /**
     * Chooses and reserves a node that is farther from the owner, or clearly emptier, than the node of the partition's
     * only backup.
     */
    Optional<String> betterPlace(PartitionView partition) {
        Holder owner = owner(partition);
        Holder present = present(partition);
        double size = fullSize(partition);
        int separation = owner.separation(present);
        if (!owner.node.staying() || (separation >= widest && present.fill(-size) - lowestFill <= UNEVEN)) {
            return Optional.empty();
        }
        Holder best = best(partition);
        if (best == null) {
            return Optional.empty();
        }
        boolean farther = owner.separation(best) > separation && best.withinBudget(size);
        boolean emptier = owner.separation(best) >= separation && present.fill(0) - best.fill(size) > UNEVEN;
        return farther || emptier ? relocate(partition, best) : Optional.empty();
    }

    /**
     * If the node of the partition's only backup is over its budget, chooses and reserves one that is not, however near
     * the owner.
     */
    Optional<String> placeWithinBudget(PartitionView partition) {
        double size = fullSize(partition);
        Holder best = present(partition).fill(-size / 2) > SHED_ABOVE ? best(partition) : null;
        return best != null && best.withinBudget(size) ? relocate(partition, best) : Optional.empty();
    }

    /** The bytes that a node can still take. It allows a byte for each partition there, as {@link SubsetSum#size} does. */
    long exactlyFree(String node) {
        Holder holder = holder(node);
        return holder.free() - holder.partitions - holder.backups;
    }

    /** Whether a node could hold a new backup of the partition, if it had the room. */
    boolean eligible(PartitionView partition, String node) {
        return eligible(partition, holder(node));
    }

    /** Whether a node is at least as far from the partition's owner as the node of its one backup. */
    boolean asFarAsPresent(PartitionView partition, String node) {
        return owner(partition).separation(holder(node)) >= owner(partition).separation(present(partition));
    }

    void reserve(PartitionView partition, String node) {
        add(partition, holder(node));
    }

    /** The nodes that could take a new backup if they had room, those that lack the least first. */
    List<String> nearestToFitting(PartitionView partition, int most) {
        return roomiest(partition).limit(most).map(holder -> holder.node.id()).toList();
    }

    /**
     * Plans to take backups off a node until a new one fits there, and reserves their new nodes. It plans nothing
     * unless that is enough.
     *
     * @param movable backups of that node, by partition
     * @return the new node of each backup that goes; empty if the new one will not fit
     */
    Optional<Map<Integer, String>> clear(String node, PartitionView wanted, Map<Integer, PartitionView> movable) {
        Holder holder = holder(node);
        long lacking = wanted.bytes() - holder.freeWithOverdraft() - holder.freed;
        Map<Integer, String> moved = new LinkedHashMap<>();
        long freed = 0;
        for (Map.Entry<Integer, PartitionView> backup : movable.entrySet()) {
            if (freed >= lacking) {
                break;
            }
            Optional<String> to = backup.getValue().bytes() == 0 ? Optional.empty() : place(backup.getValue());
            if (to.isPresent()) {
                moved.put(backup.getKey(), to.get());
                freed += backup.getValue().bytes();
            }
        }
        if (freed < lacking) {
            moved.forEach((partition, to) -> remove(Objects.requireNonNull(movable.get(partition)), holder(to)));
            return Optional.empty();
        }
        holder.freed += freed - wanted.bytes();
        holder.closed = true;
        return Optional.of(moved);
    }

    private @Nullable Holder best(PartitionView partition) {
        Holder owner = owner(partition);
        double size = fullSize(partition);
        Holder best = null;
        int highest = -1;
        for (Holder candidate : staying) {
            int rank = (candidate.withinBudget(size) ? 2 + 2 * owner.separation(candidate) : 0)
                    + (partition.bytes() <= candidate.free() ? 1 : 0);
            boolean better =
                    best == null || rank > highest || (rank == highest && candidate.fill(size) < best.fill(size));
            boolean crowds = headroom > 0
                    && candidate.free() - partition.bytes()
                            < headroom * candidate.node.capacity().memory();
            if (better
                    && !crowds
                    && !candidate.closed
                    && (candidate.node.hasOverdraft() || !olderNodesFilled)
                    && partition.bytes() <= Math.max(0, candidate.freeWithOverdraft())
                    && eligible(partition, candidate)) {
                best = candidate;
                highest = rank;
            }
        }
        return best;
    }

    private Stream<Holder> roomiest(PartitionView partition) {
        return staying.stream()
                .filter(candidate -> eligible(partition, candidate))
                .sorted(Comparator.comparingLong(holder -> -holder.free() - holder.freed));
    }

    private static boolean eligible(PartitionView partition, Holder candidate) {
        String id = candidate.node.id();
        return !id.equals(partition.route().owner())
                && partition.route().backupOn(id).isEmpty();
    }

    /** The partition's size in a full fleet: its bytes, plus an equal share of its owner's unused room. */
    private double fullSize(PartitionView partition) {
        Holder owner = byId.get(partition.route().owner());
        return partition.bytes()
                + (owner == null ? 0 : (double) Math.max(0, owner.room - owner.owned) / owner.partitions);
    }

    private Optional<String> take(PartitionView partition, @Nullable Holder holder) {
        if (holder == null) {
            return Optional.empty();
        }
        add(partition, holder);
        return Optional.of(holder.node.id());
    }

    /** The old backup keeps its bytes until a later plan drops it. */
    private Optional<String> relocate(PartitionView partition, Holder to) {
        if (!to.node.hasOverdraft() && to.free() < 2 * partition.bytes()) {
            // Such a node may count a part of the backup twice while it arrives.
            return Optional.empty();
        }
        present(partition).projected -= fullSize(partition);
        return take(partition, to);
    }

    private void add(PartitionView partition, Holder holder) {
        holder.backups++;
        holder.held += partition.bytes();
        holder.projected += fullSize(partition);
    }

    private void remove(PartitionView partition, Holder holder) {
        holder.backups--;
        holder.held -= partition.bytes();
        holder.projected -= fullSize(partition);
    }

    private Holder owner(PartitionView partition) {
        return holder(partition.route().owner());
    }

    private Holder present(PartitionView partition) {
        return holder(partition.route().backups().get(0).node());
    }

    private Holder holder(String node) {
        return Objects.requireNonNull(byId.get(node), node);
    }
}
