/**
 * Which nodes belong to the fleet: starting and stopping instances, admission, rollouts, fencing and failover. Imports
 * {@code fleet.observe} and all that it imports. Runs on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.membership;

import org.jspecify.annotations.NullMarked;
