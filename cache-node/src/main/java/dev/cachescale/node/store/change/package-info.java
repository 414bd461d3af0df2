/**
 * Who hears that a key changed: the listeners that features register, and the versions behind {@code WATCH}.
 *
 * <p>Imports the JDK alone. Listeners are called on their store's thread, in the middle of the write.
 */
@NullMarked
package dev.cachescale.node.store.change;

import org.jspecify.annotations.NullMarked;
