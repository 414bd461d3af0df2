/**
 * A shard's data: keys, values and indexes off the heap, with eviction, expiry and the records that copy a partition
 * to another node. Start at {@link dev.cachescale.node.store.Store}.
 *
 * <p>Imports {@code memory}, {@code runtime} and {@code protocol} alone, and takes the time of day from its caller. A
 * store and all that it hands out belong to one shard's thread; only {@link dev.cachescale.node.store.budget.StoreBudget} is shared.
 */
@NullMarked
package dev.cachescale.node.store;

import org.jspecify.annotations.NullMarked;
