/**
 * What a store learns from use: each key's access frequency, the miss-ratio curve, and plain counters.
 *
 * <p>Imports {@code store.log} and {@code protocol}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.usage;

import org.jspecify.annotations.NullMarked;
