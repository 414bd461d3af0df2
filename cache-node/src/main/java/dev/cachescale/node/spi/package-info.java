/**
 * How a feature plugs into a node. The node knows features only by these interfaces, so the request path imports none.
 *
 * <p>A {@link dev.cachescale.node.spi.FeatureFactory} makes one {@link dev.cachescale.node.spi.Feature} for the node,
 * which makes one {@link dev.cachescale.node.spi.ShardFeature} for each shard. Imports {@code context}, {@code routing}
 * and the packages below them.
 */
@NullMarked
package dev.cachescale.node.spi;

import org.jspecify.annotations.NullMarked;
