/**
 * Sets: fields whose values are empty.
 *
 * <p>Imports {@code store.type.fields} and what that may import. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.set;

import org.jspecify.annotations.NullMarked;
