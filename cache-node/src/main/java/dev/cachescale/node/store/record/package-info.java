/**
 * The records in which a keyspace and its changes travel to another node: their format, their kinds, where they go, and
 * what replaying them can come to.
 *
 * <p>Imports {@code store.log}, {@code store.usage} and {@code memory}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.record;

import org.jspecify.annotations.NullMarked;
