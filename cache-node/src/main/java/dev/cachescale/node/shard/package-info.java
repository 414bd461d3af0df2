/**
 * A node without its network: {@link dev.cachescale.node.shard.Node} puts the shards and features together, takes tables
 * and leases, and gives each client connection to one shard. {@code Node}, its control plane and its reports may be called
 * by any thread; the rest runs on a shard's.
 *
 * <p>Imports every package of the node but {@code feature}, {@code net} and {@code admin}. It reads no clock of its own, so
 * a simulation runs it whole.
 */
@NullMarked
package dev.cachescale.node.shard;

import org.jspecify.annotations.NullMarked;
