/**
 * Moves and backups, which are one mechanism. A <em>stream</em> carries one partition from its owner to a receiver: paced
 * <em>slices</em> of what is there, in order with every later change. A move's stream ends with a <em>seal</em>, which
 * makes the receiver the owner; a backup's never ends.
 *
 * <p>{@link dev.cachescale.node.replication.MoveSource} and {@link dev.cachescale.node.replication.BackupStreams} open
 * streams as the table says, {@link dev.cachescale.node.replication.SliceSender} sends their slices, and {@link
 * dev.cachescale.node.replication.StreamReceiver} is the other end.
 *
 * <p>Imports {@code command} (its view of the node), {@code partition}, {@code peer}, {@code store}, {@code runtime},
 * {@code memory} and {@code protocol}. Runs on a shard's thread, but for the pacer, which a node's shards share.
 */
@NullMarked
package dev.cachescale.node.replication;

import org.jspecify.annotations.NullMarked;
