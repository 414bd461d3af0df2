/**
 * Collections of named fields, compact or chunked, on which hashes and sets are both built.
 *
 * <p>Imports {@code store.type} and what that may import, and {@code runtime}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.fields;

import org.jspecify.annotations.NullMarked;
