package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.protocol.Move;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Orders the moves by which full nodes trade partitions, so that none has to evict. A node takes what its overdraft
 * covers, and more only once it has given as much away.
 */
public final class Trades {
    private Trades() {}

    /**
     * The moves of a plan that must not open yet.
     *
     * @param fleet with the partitions where they are now
     * @param open the moves that are under way
     * @param queued the plan's moves that are not open yet
     */
    public static Set<PlannedMove> waiting(Snapshot fleet, List<Move> open, List<PlannedMove> queued) {
        Map<String, Long> held = fleet.bytesByNode();
        open.forEach(move -> held.merge(move.target(), copied(fleet, move.partition(), move.target()), Long::sum));
        for (PlannedMove move : queued) {
            if (!move.waitsForRoom()) {
                held.merge(move.target(), copied(fleet, move.partition(), move.target()), Long::sum);
            }
        }
        Map<String, Long> most = new HashMap<>();
        fleet.nodes().forEach(node -> most.put(node.id(), node.capacity().memory() + node.overdraft()));
        Set<PlannedMove> waiting = new HashSet<>();
        for (PlannedMove move : queued) {
            long bytes = move.waitsForRoom() ? copied(fleet, move.partition(), move.target()) : 0;
            if (bytes > 0 && held.getOrDefault(move.target(), 0L) + bytes > most.getOrDefault(move.target(), 0L)) {
                waiting.add(move);
            } else {
                held.merge(move.target(), bytes, Long::sum);
            }
        }
        return waiting;
    }

    /** A move to the node that has the backup copies nothing. */
    private static long copied(Snapshot fleet, int index, String target) {
        PartitionView partition = fleet.partitions().get(index);
        return partition.route().backupOn(target).isPresent() ? 0 : partition.bytes();
    }
}
