package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Each staying node's share of the partitions, by its weight: memory capacity times network capacity. The product
 * overrates a big node, so a share is cut to what the node's memory can hold, and the rest goes to the others.
 */
final class Weights {
    /** How full a node may get by its weight while others have room. */
    private static final double HIGHEST_FILL = 0.8;

    private Weights() {}

    static double of(NodeView node) {
        return (double) node.capacity().memory() * node.capacity().network();
    }

    /** Each node's share, in the snapshot's order. The shares add up to 1. */
    static double[] shares(Snapshot fleet) {
        List<NodeView> nodes = fleet.nodes();
        // Weight for each byte of memory is the network capacity, so the fastest nodes reach their limit first.
        List<Integer> fastestFirst = IntStream.range(0, nodes.size())
                .filter(n -> nodes.get(n).staying())
                .boxed()
                .sorted(Comparator.comparingLong(n -> -nodes.get(n).capacity().network()))
                .toList();
        double weightLeft = 0;
        long[] rooms = fleet.rooms();
        double room = 0;
        for (int n : fastestFirst) {
            weightLeft += of(nodes.get(n));
            room += rooms[n];
        }
        double stored = Math.max(1, fleet.storedBytes());
        double fill = Math.max(HIGHEST_FILL, stored / room);
        double shareLeft = 1;
        double[] shares = new double[nodes.size()];
        for (int n : fastestFirst) {
            NodeView node = nodes.get(n);
            double limit = fill * rooms[n] / stored;
            shares[n] = Math.min(limit, shareLeft * of(node) / weightLeft);
            shareLeft -= shares[n];
            weightLeft -= of(node);
        }
        return shares;
    }
}
