/**
 * What the leader has seen of the fleet: the nodes' reports and silences, their rates, and the snapshots that plans
 * start from. None of it is stored. Imports {@code fleet.state}, {@code fleet.port}, {@code fleet.model}, {@code plan}
 * and {@code protocol}. Runs on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.observe;

import org.jspecify.annotations.NullMarked;
