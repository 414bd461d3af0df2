/**
 * Finds entries by key: the seeded hash, the hash index, and the cursors of scans over it.
 *
 * <p>Imports {@code store.log}, {@code memory} and {@code protocol}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.index;

import org.jspecify.annotations.NullMarked;
