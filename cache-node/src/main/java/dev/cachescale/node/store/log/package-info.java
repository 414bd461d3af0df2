/**
 * Log-structured memory outside the heap: the layout of an entry, the segments that hold entries, and the allocator. It
 * knows nothing of indexes, eviction or what a value means.
 *
 * <p>Imports {@code memory} alone. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.log;

import org.jspecify.annotations.NullMarked;
