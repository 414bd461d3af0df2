/**
 * How much the fleet holds: the main pool's size, whether a shrink fits, each node's quota, and whether a pod may be
 * evicted. Imports {@code fleet.observe} and all that it imports. Runs on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.capacity;

import org.jspecify.annotations.NullMarked;
