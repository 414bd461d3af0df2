package dev.cachescale.protocol.spatial;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The spatial part of a node's report.
 *
 * @param fociStamp of the foci that it routes by
 * @param focus its own, from which a new leader carries on
 * @param sampledFrom how many queries it ran since the last {@link SpatialOrder}
 * @param sample the centres of some of those, each as likely as any other
 * @param problem why the database cannot be read, with no part of its URI; empty if it can
 */
public record SpatialReport(
        long fociStamp,
        @Nullable Point focus,
        long sampledFrom,
        List<Point> sample,
        @Nullable DensityGrid census,
        String problem,
        Totals totals) {

    public SpatialReport {
        sample = List.copyOf(sample);
    }

    /**
     * Counters run from the node's start.
     *
     * @param coveredQueries those that needed nothing of the database
     * @param fetches statements sent to the database
     * @param evictions of tiles
     */
    public record Totals(
            long usedMemory,
            long maxMemory,
            long queries,
            long coveredQueries,
            long fetches,
            long fetchedObjects,
            long fetchedBytes,
            long evictions) {}
}
