package dev.cachescale.tools.simulate.copies;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;

/** A random graph in the unit square, whose edges are likelier the shorter they are, with its shortest paths in hops. */
final class Waxman {
    static final int NONE = -1;

    /** For each node, the nodes that are no hops away, one hop, and so on. */
    private final List<List<BitSet>> rings = new ArrayList<>();

    private final SplittableRandom random;

    /** Each node is also joined to the one before, so that the graph is connected. */
    Waxman(int nodes, double density, double reach, long seed) {
        random = new SplittableRandom(seed);
        double[] x = random.doubles(nodes).toArray();
        double[] y = random.doubles(nodes).toArray();
        BitSet[] edges = new BitSet[nodes];
        for (int a = 0; a < nodes; a++) {
            edges[a] = new BitSet();
            for (int b = 0; b < a; b++) {
                double length = Math.hypot(x[a] - x[b], y[a] - y[b]) / Math.sqrt(2);
                if (b == a - 1 || random.nextDouble() < density * Math.exp(-length / reach)) {
                    edges[a].set(b);
                    edges[b].set(a);
                }
            }
        }
        for (int node = 0; node < nodes; node++) {
            rings.add(ringsAround(node, edges));
        }
    }

    int size() {
        return rings.size();
    }

    /** One of the nearest candidates, at random; {@link #NONE} if there is none. */
    int nearest(int from, BitSet candidates) {
        for (BitSet ring : rings.get(from)) {
            if (ring.intersects(candidates)) {
                return firstOfBoth(ring, candidates, random.nextInt(size()));
            }
        }
        return NONE;
    }

    int hops(int from, int to) {
        int hops = 0;
        while (!rings.get(from).get(hops).get(to)) {
            hops++;
        }
        return hops;
    }

    /** A shortest path with both its ends; always the same one. */
    List<Integer> path(int from, int to) {
        List<Integer> stops = new ArrayList<>(List.of(from));
        for (int at = from, left = hops(from, to) - 1; left >= 0; left--) {
            at = firstOfBoth(rings.get(at).get(1), rings.get(to).get(left), to);
            stops.add(at);
        }
        return stops;
    }

    private static int firstOfBoth(BitSet one, BitSet other, int start) {
        BitSet both = (BitSet) one.clone();
        both.and(other);
        int found = both.nextSetBit(start);
        return found >= 0 ? found : both.nextSetBit(0);
    }

    private static List<BitSet> ringsAround(int node, BitSet[] edges) {
        List<BitSet> rings = new ArrayList<>();
        BitSet seen = new BitSet();
        BitSet ring = new BitSet();
        ring.set(node);
        while (!ring.isEmpty()) {
            rings.add(ring);
            seen.or(ring);
            BitSet next = new BitSet();
            ring.stream().forEach(inner -> next.or(edges[inner]));
            next.andNot(seen);
            ring = next;
        }
        return rings;
    }
}
