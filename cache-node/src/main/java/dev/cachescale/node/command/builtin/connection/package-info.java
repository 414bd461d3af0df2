/**
 * The commands that change a connection's session: authentication, protocol, name and transactions. Imports {@code
 * command}, {@code multikey}, {@code server}, {@code session}, {@code resp} and {@code memory}. Runs on the
 * connection's shard.
 */
@NullMarked
package dev.cachescale.node.command.builtin.connection;

import org.jspecify.annotations.NullMarked;
