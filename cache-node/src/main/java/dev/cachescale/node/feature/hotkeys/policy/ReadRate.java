package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Key;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The reads of a hot key that entered at one node.
 *
 * @param site the one that they prefer
 * @param steered whether their clients choose a node by the key; else they keep coming to this node
 * @param rate a second
 */
public record ReadRate(Key key, String site, boolean steered, double rate) {
    /** The most that one node tells the others of. */
    private static final int TOLD = 128;

    /** Sums the counts of a node's shards, and keeps the highest. */
    public static List<ReadRate> merge(List<ReadRate> counts) {
        Map<ReadRate, Double> sums = new LinkedHashMap<>();
        counts.forEach(count -> sums.merge(count.at(0), count.rate, Double::sum));
        return sums.entrySet().stream()
                .map(sum -> sum.getKey().at(sum.getValue()))
                .sorted(Comparator.comparingDouble(ReadRate::rate).reversed())
                .limit(TOLD)
                .toList();
    }

    private ReadRate at(double otherRate) {
        return new ReadRate(key, site, steered, otherRate);
    }
}
