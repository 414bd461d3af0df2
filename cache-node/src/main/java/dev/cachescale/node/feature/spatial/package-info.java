/**
 * The {@code BOX} commands: takes each query to the node with the nearest focus, and each invalidation to every node.
 *
 * <p>Imports {@code feature.spatial.cache}, {@code spi} and the packages below it. {@link
 * dev.cachescale.node.feature.spatial.SpatialNode} is shared by all threads; the rest runs on a shard's.
 */
@NullMarked
package dev.cachescale.node.feature.spatial;

import org.jspecify.annotations.NullMarked;
