/**
 * What every type of value must provide ({@code ValueType}), and what a type writes with ({@code KeyWriter}). Each type
 * has a package of its own below this one.
 *
 * <p>Imports {@code store.eviction} and what that may import, but no package below itself. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type;

import org.jspecify.annotations.NullMarked;
