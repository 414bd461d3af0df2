/**
 * A shard's partitions: this node's role in each, the streams that mirror their changes, and the calls that wait on them
 * or travel to other shards. Runs on the shard's thread, apart from {@link dev.cachescale.node.partition.Owners}, which
 * shards share.
 *
 * <p>Imports {@code command}, {@code session}, {@code store}, {@code resp}, {@code peer}, {@code lease}, {@code runtime},
 * {@code memory} and {@code protocol}.
 */
@NullMarked
package dev.cachescale.node.partition;

import org.jspecify.annotations.NullMarked;
