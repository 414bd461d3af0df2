/**
 * The {@code BOX} commands: takes each query to the node with the nearest focus, and each invalidation to every node.
 * Imports {@code spatial.cache}, {@code command} and {@code peer}. {@link dev.cachescale.node.feature.spatial.SpatialNode} is
 * shared by all threads; the rest runs on a shard's.
 */
@NullMarked
package dev.cachescale.node.feature.spatial;

import org.jspecify.annotations.NullMarked;
