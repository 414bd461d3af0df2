/**
 * The commands on keys of any type: delete, expire, rename, copy, dump and scan. Imports {@code command}, {@code
 * multikey}, {@code common} and what they import. Handlers run on the shard that owns the keys, and multi-step commands
 * on the connection's.
 */
@NullMarked
package dev.cachescale.node.command.builtin.key;

import org.jspecify.annotations.NullMarked;
