package dev.cachescale.protocol.spatial;

import org.jspecify.annotations.Nullable;

/**
 * The spatial part of a sync. The node answers each with its sample of queries, and starts a new sample.
 *
 * @param foci null when the node has the newest
 * @param wantCensus asks the node to count the table's objects; a later report brings the result
 */
public record SpatialOrder(@Nullable Foci foci, boolean wantCensus) {}
