/**
 * Strings, which always lie whole in their key's entry.
 *
 * <p>Imports {@code store.type} and what that may import. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.string;

import org.jspecify.annotations.NullMarked;
