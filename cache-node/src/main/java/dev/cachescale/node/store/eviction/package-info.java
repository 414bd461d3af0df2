/**
 * Gets memory back: by eviction, expiry, lazy freeing and the cleaning of segments. {@code MemoryAdmission} decides
 * whether a write fits, and drives the others until it does.
 *
 * <p>Imports {@code store.table} and what that may import, and {@code protocol}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.eviction;

import org.jspecify.annotations.NullMarked;
