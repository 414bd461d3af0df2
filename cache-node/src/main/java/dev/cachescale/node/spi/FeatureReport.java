package dev.cachescale.node.spi;

import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The sections of a node's report that features fill in. */
public final class FeatureReport {
    private List<HotKey> hotKeys = List.of();
    private @Nullable SpatialReport spatial;

    public List<HotKey> hotKeys() {
        return hotKeys;
    }

    public void hotKeys(List<HotKey> hottestFirst) {
        hotKeys = hottestFirst;
    }

    public @Nullable SpatialReport spatial() {
        return spatial;
    }

    public void spatial(SpatialReport report) {
        spatial = report;
    }
}
