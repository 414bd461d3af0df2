/**
 * {@code SORT} and {@code SORT_RO}. Imports {@code command}, {@code multikey}, {@code common} and what they import. Runs on
 * the shard that owns the keys or, if they are in several partitions, also on the connection's.
 */
@NullMarked
package dev.cachescale.node.command.builtin.sort;

import org.jspecify.annotations.NullMarked;
