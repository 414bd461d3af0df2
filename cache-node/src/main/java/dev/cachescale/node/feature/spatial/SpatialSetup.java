package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.feature.spatial.cache.SpatialSource;
import dev.cachescale.protocol.spatial.SpatialSettings;

/** What a node with a spatial cache is started with. The node closes the source. */
public record SpatialSetup(SpatialSettings settings, SpatialSource source) {}
