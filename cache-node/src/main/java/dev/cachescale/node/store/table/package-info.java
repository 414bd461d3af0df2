/**
 * A keyspace's entries: adding, resizing, moving and removing them so that indexes and byte counts stay right, and the
 * one call that announces a change. Nothing here makes room or can fail for lack of it.
 *
 * <p>Imports the store's {@code log}, {@code budget}, {@code index}, {@code usage}, {@code change} and {@code record},
 * and {@code memory}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.table;

import org.jspecify.annotations.NullMarked;
