/**
 * The commands on sorted sets. Imports {@code command}, {@code multikey}, {@code common}, {@code collection} and what they
 * import. Runs on the shard that owns the keys.
 */
@NullMarked
package dev.cachescale.node.command.builtin.zset;

import org.jspecify.annotations.NullMarked;
