package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.ReadCounts;
import dev.cachescale.protocol.MissRatioCurve;

/**
 * One node's hits in one window at any size, corrected by the hits that it really had.
 *
 * <p>A sampler knows only the keys that were used since it started. After an update, a move or a failover, a node
 * therefore serves hits that its curve counts as misses; it also does where its eviction policy beats the LRU that the
 * curve models. Nothing says which entries those hits need. So with less memory they are assumed to be lost in
 * proportion to the data that is dropped, and more memory is not credited with gaining them a second time.
 */
final class NodeCurve {
    /** The fewest reads that one sample stands for. It is assumed of a node that reports no sample weight. */
    private static final double LEAST_SAMPLE_WEIGHT = 4;

    final double reads;

    /** The reads that the estimate rests on. */
    final double samples;

    final double measuredHits;

    /** What the uncorrected curve gives for the node's present memory. */
    final double predictedHits;

    /** Element i counts the reads that hit with i steps of memory. */
    private final double[] cumulative;

    private final long stepBytes;
    private final double memory;
    private final double stored;

    /**
     * @param room the bytes that the node's own partitions may fill
     * @param stored the bytes that they do fill
     */
    NodeCurve(ReadCounts before, ReadCounts after, long room, long stored) {
        MissRatioCurve curve = after.curve();
        this.stored = Math.max(1, stored);
        memory = Math.max(room, stored);
        stepBytes = curve.stepBytes();
        reads = (double) curve.reads() - before.curve().reads();
        samples = reads / Math.max(LEAST_SAMPLE_WEIGHT, curve.sampleWeight());
        cumulative = new double[curve.hits().size() + 1];
        for (int i = 0; i < curve.hits().size(); i++) {
            long old = i < before.curve().hits().size() ? before.curve().hits().get(i) : 0;
            cumulative[i + 1] = cumulative[i] + curve.hits().get(i) - old;
        }
        // The counters are read a moment after the curve, so only their ratio is used.
        double hits = (double) after.hits() - before.hits();
        measuredHits = reads * hits / Math.max(1, hits + after.misses() - before.misses());
        predictedHits = predicted(memory);
    }

    /** Whether two reports are of one sampler, with reads between them. */
    static boolean comparable(ReadCounts before, ReadCounts after) {
        return before.curve().stepBytes() == after.curve().stepBytes()
                && before.curve().reads() < after.curve().reads();
    }

    double hitsWith(double bytes) {
        double unexplained = measuredHits - predictedHits;
        if (unexplained <= 0) {
            return predicted(bytes);
        }
        if (bytes <= memory) {
            return predicted(bytes) + unexplained * Math.min(1, bytes / stored);
        }
        double most = cumulative[cumulative.length - 1];
        double stillToGain = most <= measuredHits ? 0 : (most - measuredHits) / (most - predictedHits);
        return measuredHits + (predicted(bytes) - predictedHits) * stillToGain;
    }

    private double predicted(double bytes) {
        double steps = bytes / stepBytes;
        int below = (int) steps;
        if (below >= cumulative.length - 1) {
            return cumulative[cumulative.length - 1];
        }
        return cumulative[below] + (steps - below) * (cumulative[below + 1] - cumulative[below]);
    }
}
