/**
 * Hashes: fields with values.
 *
 * <p>Imports {@code store.type.fields} and what that may import. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.hash;

import org.jspecify.annotations.NullMarked;
