/**
 * What each Redis command means: the table of commands, their handlers, and the errands that span partitions. Imports
 * {@code memory}, {@code resp}, {@code store}, {@code runtime} and the protocol's values, and no Netty. Each shard has
 * its own interpreter, which only that shard's thread touches.
 */
@NullMarked
package dev.cachescale.node.command;

import org.jspecify.annotations.NullMarked;
