package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.SubsetSum;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Fills the nodes that have no overdraft exactly, while a full fleet is rolled back to them. Each keeps free only its
 * share of what the fleet has to spare.
 *
 * <p>A full fleet's data fits such nodes only if next to no room is wasted on any of them, and a gap smaller than a
 * partition can never be filled later. So each is filled exactly when it joins: with partitions of the leaving node,
 * and with those of newer nodes where that fits better. The next plan gives the newer nodes what the leaving node has
 * left. Their overdraft takes up the unevenness until the last of them leaves.
 */
final class TightFill {
    private TightFill() {}

    /** Moves partitions to the nodes that have no overdraft, and says whether it found any to move. */
    static boolean run(FleetModel model) {
        MemoryConstraint memory = model.memory();
        List<Integer> smallestGapFirst = IntStream.of(model.staying())
                .filter(node -> !model.node(node).hasOverdraft())
                .boxed()
                .sorted(Comparator.comparingLong(memory::free))
                .toList();
        boolean moved = false;
        for (int node : smallestGapFirst) {
            // A byte for each partition that the node has, as in SubsetSum.size.
            long room = memory.free(node)
                    - model.ownedBy(node).length
                    - model.fleet().sparePerNode();
            for (int partition : SubsetSum.fill(model.fleet(), room, candidates(model, node))) {
                model.move(partition, node);
                moved = true;
            }
        }
        return moved;
    }

    /** The partitions of leaving nodes, and then those of the nodes that have the overdraft. */
    private static List<Integer> candidates(FleetModel model, int target) {
        return IntStream.range(0, model.partitions())
                .filter(partition -> {
                    NodeView owner = model.node(model.owner(partition));
                    return (owner.hasOverdraft() || !owner.staying()) && !model.building(partition, target);
                })
                .boxed()
                .sorted(Comparator.comparing(
                        partition -> model.node(model.owner(partition)).staying()))
                .toList();
    }
}
