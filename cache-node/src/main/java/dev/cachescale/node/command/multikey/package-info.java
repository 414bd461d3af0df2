/**
 * Transactions, and commands whose keys are in several partitions. Both run by scatter-gather: each command is cut into
 * <em>parts</em>, one request each; all parts for one partition go in one call; and the parts' answers make the reply.
 * The strategies are {@link dev.cachescale.node.command.multikey.FanOut} and {@link
 * dev.cachescale.node.command.multikey.GatherThenRun}.
 *
 * <p>Imports {@code command} and what that imports, and no built-in command. Scatter and gather run on the connection's
 * shard, and each call on its partition's.
 */
@NullMarked
package dev.cachescale.node.command.multikey;

import org.jspecify.annotations.NullMarked;
