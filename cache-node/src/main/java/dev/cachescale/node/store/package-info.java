/**
 * A shard's data: keys, values and indexes off the heap, with eviction, expiry and the records that copy a partition
 * to another node. Start at {@link dev.cachescale.node.store.Store} and {@link dev.cachescale.node.store.Keyspace}.
 *
 * <p>This package is the store's front, and holds what works on values of every type. The packages below it are layers,
 * each of which imports only earlier ones: {@code log}, {@code budget}, {@code change}, {@code index}, {@code usage},
 * {@code record}, {@code table}, {@code eviction}, {@code type}, and the types' own. None of them imports this package.
 *
 * <p>Beyond those it imports {@code memory}, {@code runtime} and {@code protocol} alone, and takes the time of day from
 * its caller. A store and all that it hands out belong to one shard's thread; only the {@code StoreBudget} is shared.
 */
@NullMarked
package dev.cachescale.node.store;

import org.jspecify.annotations.NullMarked;
