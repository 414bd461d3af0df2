package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.ReadCounts;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.scale.ScalingDecision.CurvePoint;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The fleet's hit ratio at each size, merged from the nodes' curves. Keys are hashed, so a node that owns a tenth of
 * the partitions stands for a tenth of any fleet's memory. Each window's reads are added, and older ones decay.
 *
 * @param last each node's counters at the last sample
 * @param sizes the bytes for entries with 1, 2, and so on up to {@code maxNodes} nodes in the main pool
 * @param hits the reads that would have hit, for each size
 * @param recentReads the reads of the last few windows, however long the others are kept
 */
record HitCurve(Map<String, Counters> last, List<Long> sizes, List<Double> hits, Totals totals, double recentReads) {
    static final HitCurve NONE = new HitCurve(Map.of(), List.of(), List.of(), Totals.NONE, 0);

    /** The weight that a window's reads keep one window later. */
    private static final double DECAY = 0.8;

    private static final double FEWEST_READS = 1000;

    /** A large node samples one key in thousands, so many reads may still be few samples. */
    private static final double FEWEST_SAMPLES = 200;

    /** How far the nodes' own curves may be from the measured hit ratio, and still be believed. */
    private static final double LARGEST_ERROR = 0.05;

    record Counters(ReadCounts reads, int partitions, long storedBytes, long room) {}

    /** Sums of the figures of {@link NodeCurve}. */
    record Totals(double reads, double samples, double measuredHits, double predictedHits) {
        static final Totals NONE = new Totals(0, 0, 0, 0);

        Totals times(double factor) {
            return new Totals(reads * factor, samples * factor, measuredHits * factor, predictedHits * factor);
        }

        Totals plus(NodeCurve node) {
            return new Totals(
                    reads + node.reads,
                    samples + node.samples,
                    measuredHits + node.measuredHits,
                    predictedHits + node.predictedHits);
        }
    }

    /** One node's curve over the last window, and its share of the fleet's partitions. */
    private record Window(NodeCurve curve, double share) {}

    HitCurve with(ScalingPolicy policy, Snapshot fleet) {
        Map<String, Counters> now = counters(fleet);
        if (now.isEmpty()) {
            return NONE;
        }
        double fixed = Resource.MEMORY.fixed(policy, fleet);
        long room = fleet.storage().room(policy.capacity());
        List<Long> grid = IntStream.rangeClosed(1, policy.maxNodes())
                .mapToObj(nodes -> Math.round((nodes + fixed) * room))
                .toList();
        if (!grid.equals(sizes)) {
            return new HitCurve(now, grid, Collections.nCopies(grid.size(), 0.0), Totals.NONE, 0);
        }
        List<Window> windows = windowsUntil(now, fleet.partitions().size());
        double samples =
                windows.stream().mapToDouble(node -> node.curve().samples).sum();
        // Where samples are scarce they decay more slowly, so that they build up to twice the minimum.
        double decay = Math.max(DECAY, 1 - samples / (2 * FEWEST_SAMPLES));
        double[] sums = hits.stream().mapToDouble(old -> old * decay).toArray();
        Totals next = totals.times(decay);
        double recent = recentReads * DECAY;
        for (Window node : windows) {
            for (int i = 0; i < sums.length; i++) {
                sums[i] += node.curve().hitsWith(grid.get(i) * node.share());
            }
            next = next.plus(node.curve());
            recent += node.curve().reads;
        }
        return new HitCurve(now, grid, Arrays.stream(sums).boxed().toList(), next, recent);
    }

    private List<Window> windowsUntil(Map<String, Counters> now, int partitions) {
        List<Window> windows = new ArrayList<>();
        now.forEach((id, after) -> {
            Counters before = last.get(id);
            // While partitions come or go, a node's reads belong to no one share of the fleet.
            if (before != null
                    && before.partitions() == after.partitions()
                    && NodeCurve.comparable(before.reads(), after.reads())) {
                windows.add(new Window(
                        new NodeCurve(before.reads(), after.reads(), after.room(), after.storedBytes()),
                        (double) after.partitions() / partitions));
            }
        });
        return windows;
    }

    boolean known() {
        return recentReads >= FEWEST_READS && totals.samples() >= FEWEST_SAMPLES;
    }

    /**
     * Whether the nodes' curves predict the hits that were measured. Only then may data be evicted on the strength of
     * the curves.
     */
    boolean confirmed() {
        return known() && Math.abs(totals.measuredHits() - totals.predictedHits()) <= LARGEST_ERROR * totals.reads();
    }

    double hitRatio(int nodes) {
        return Math.max(0, Math.min(1, hits.get(Math.max(1, Math.min(nodes, hits.size())) - 1) / totals.reads()));
    }

    /** The best size to grow to. Reads that already hit are no gain, whatever the curve says of the present size. */
    int bestSizeFrom(int nodes, double price) {
        return bestSize(nodes, Math.max(hitRatio(nodes), totals.measuredHits() / totals.reads()), price);
    }

    int bestSize(double price) {
        return bestSize(1, hitRatio(1), price);
    }

    /**
     * The size, from {@code fewest} up, with the highest hit ratio after subtracting {@code price} for each added node.
     * This looks past a flat stretch of the curve to a sudden rise, such as a loop over a fixed set of keys causes.
     */
    private int bestSize(int fewest, double hitRatioThere, double price) {
        int best = fewest;
        double bestRatio = hitRatioThere;
        for (int nodes = fewest + 1; nodes <= hits.size(); nodes++) {
            if (hitRatio(nodes) - bestRatio >= price * (nodes - best)) {
                best = nodes;
                bestRatio = hitRatio(nodes);
            }
        }
        return best;
    }

    List<CurvePoint> points() {
        List<CurvePoint> points = new ArrayList<>();
        for (int i = 0; known() && i < sizes.size(); i++) {
            points.add(new CurvePoint(i + 1, sizes.get(i), hitRatio(i + 1)));
        }
        return List.copyOf(points);
    }

    private static Map<String, Counters> counters(Snapshot fleet) {
        Map<String, LongSummaryStatistics> owned = fleet.partitions().stream()
                .collect(Collectors.groupingBy(
                        partition -> partition.route().owner(), Collectors.summarizingLong(PartitionView::bytes)));
        Map<String, Counters> counters = new HashMap<>();
        for (NodeView node : fleet.nodes()) {
            NodeLoad load = node.load();
            ReadCounts reads = load == null ? null : load.reads();
            if (reads != null && reads.curve().stepBytes() > 0) {
                LongSummaryStatistics own = owned.getOrDefault(node.id(), new LongSummaryStatistics());
                long room = fleet.storage().room(node.capacity());
                counters.put(node.id(), new Counters(reads, (int) own.getCount(), own.getSum(), room));
            }
        }
        return Map.copyOf(counters);
    }
}
