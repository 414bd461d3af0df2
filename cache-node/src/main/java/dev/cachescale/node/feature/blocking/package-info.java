/**
 * The blocking pops of lists and sorted sets. Runs on a shard's thread.
 *
 * <p>Only the connection's side ever takes an element, with an ordinary call. If that finds nothing, {@code BlockingPop}
 * has {@code BlockedClients} register a <em>wait</em> for each key with the key's owner. There {@code WaitQueues} sends a
 * <em>wake-up</em> to as many waits as the key has elements for, oldest first, and each of those clients tries again.
 *
 * <p>An owner looks at the key whenever a wait arrives or leaves, and not only when the key is written. So no wake-up can be
 * missed, and waits need no replication: after a move or a failover, the connection's side registers them again.
 *
 * <p>Imports {@code spi} and the packages below it, and runs the plain pops through the command table.
 */
@NullMarked
package dev.cachescale.node.feature.blocking;

import org.jspecify.annotations.NullMarked;
