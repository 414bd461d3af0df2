/**
 * The memory that the stores of one node share, and each shard's count against it.
 *
 * <p>Imports {@code protocol} alone. Any thread may use a {@code StoreBudget}; a {@code ShardCounter} belongs to one
 * shard's thread.
 */
@NullMarked
package dev.cachescale.node.store.budget;

import org.jspecify.annotations.NullMarked;
