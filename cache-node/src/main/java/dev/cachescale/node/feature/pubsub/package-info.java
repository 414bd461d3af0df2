/**
 * Pub/sub and keyspace events across the fleet. Every node keeps a {@link dev.cachescale.node.feature.pubsub.Directory} of
 * which shards have subscribers for what, so a publish is counted on the spot and goes only to those shards.
 *
 * <p>It may import {@code spi} and what lies below. All of a node's shards share the directory and what it lists; every
 * other object belongs to one shard's thread.
 */
@NullMarked
package dev.cachescale.node.feature.pubsub;

import org.jspecify.annotations.NullMarked;
