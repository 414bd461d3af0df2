/**
 * The commands on lists, apart from the blocking ones. Imports {@code command}, {@code multikey} and what they import.
 * Runs on the shard that owns the keys.
 */
@NullMarked
package dev.cachescale.node.command.builtin.list;

import org.jspecify.annotations.NullMarked;
