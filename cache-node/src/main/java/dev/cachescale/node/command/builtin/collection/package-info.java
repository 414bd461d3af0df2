/**
 * The commands on hashes and sets. Imports {@code command}, {@code multikey}, {@code common} and what
 * they import. Runs on the shard that owns the keys.
 */
@NullMarked
package dev.cachescale.node.command.builtin.collection;

import org.jspecify.annotations.NullMarked;
