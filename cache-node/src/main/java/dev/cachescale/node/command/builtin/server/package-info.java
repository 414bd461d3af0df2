/**
 * What a node reports about itself, its fleet and its commands: {@code INFO}, {@code CONFIG}, {@code CLUSTER} and
 * {@code COMMAND}. Imports {@code command}, {@code common}, {@code session}, {@code resp} and the protocol's values.
 * Runs on the connection's shard.
 */
@NullMarked
package dev.cachescale.node.command.builtin.server;

import org.jspecify.annotations.NullMarked;
