/**
 * Takes each request of a connection to the shard that owns its partition, here or on another node, and brings the
 * replies back in order. Start at {@link dev.cachescale.node.routing.Pipeline}. Runs on a shard's thread.
 *
 * <p>Imports {@code context}, {@code partition} and the packages below them, and no feature.
 */
@NullMarked
package dev.cachescale.node.routing;

import org.jspecify.annotations.NullMarked;
