/**
 * The state of one client connection: its protocol, password, open transaction and waiting pushes, and what features keep
 * for it. Runs on the connection's shard.
 *
 * <p>Imports {@code resp}, {@code memory} and {@code protocol}.
 */
@NullMarked
package dev.cachescale.node.session;

import org.jspecify.annotations.NullMarked;
