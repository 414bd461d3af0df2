package dev.cachescale.operator.plan;

import dev.cachescale.protocol.MissRatioCurve;
import dev.cachescale.protocol.NodeReport;
import org.jspecify.annotations.Nullable;

/** A node's estimated hits at other memory sizes, with the hits and misses that it had counted in the same report. */
public record ReadCounts(MissRatioCurve curve, long hits, long misses) {
    /** Null if the report has no curve. */
    public static @Nullable ReadCounts of(NodeReport report) {
        MissRatioCurve curve = report.curve();
        return curve == null
                ? null
                : new ReadCounts(curve, report.usage().hits(), report.usage().misses());
    }
}
