/**
 * What the parts of a node are given: {@link dev.cachescale.node.context.NodeContext} has what all shards share, and
 * {@link dev.cachescale.node.context.ShardContext} what belongs to one shard's thread.
 *
 * <p>Imports {@code partition} and the packages below it.
 */
@NullMarked
package dev.cachescale.node.context;

import org.jspecify.annotations.NullMarked;
