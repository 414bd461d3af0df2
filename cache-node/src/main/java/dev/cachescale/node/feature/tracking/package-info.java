/**
 * {@code CLIENT TRACKING}: tells clients when keys that they have cached change, whichever node owns those keys. {@link
 * dev.cachescale.node.feature.tracking.TrackingShard} says how the parts work together. Runs on a shard's thread.
 *
 * <p>Keys and prefixes are strings with one character for each byte. As in Redis, a key's database is ignored.
 *
 * <p>Imports {@code spi} and the packages below it.
 */
@NullMarked
package dev.cachescale.node.feature.tracking;

import org.jspecify.annotations.NullMarked;
