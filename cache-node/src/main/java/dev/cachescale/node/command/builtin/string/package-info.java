/**
 * The commands on strings, also as counters and bitmaps. Imports {@code command}, {@code multikey}, {@code common} and
 * what they import. Runs on the shard that owns the keys.
 */
@NullMarked
package dev.cachescale.node.command.builtin.string;

import org.jspecify.annotations.NullMarked;
