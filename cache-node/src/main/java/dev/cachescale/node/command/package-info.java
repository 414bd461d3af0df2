/**
 * How a request finds its command and runs: the table and its rows, key specs and ACL categories, the dispatcher that
 * routes a request, and the executor that runs it. It holds no command itself; {@code builtin} and the features add
 * them.
 *
 * <p>A <em>call</em> is one or more requests that run atomically on one partition, and its <em>answer</em> is their
 * replies. A <em>multi-step command</em> makes calls in <em>rounds</em>: it waits for all answers of one round before
 * it makes the next.
 *
 * <p>Imports {@code session}, {@code resp}, {@code store}, {@code memory}, {@code runtime} and the protocol's values.
 * Each shard has its own table, dispatcher and executor, which only that shard's thread touches.
 */
@NullMarked
package dev.cachescale.node.command;

import org.jspecify.annotations.NullMarked;
