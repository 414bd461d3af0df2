/**
 * The stored state of a fleet: its value, its binary form, the builder in which a step edits it, and the
 * compare-and-swap that stores it. Imports {@code fleet.port}, {@code fleet.model}, {@code plan} and {@code protocol}.
 * Runs on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.state;

import org.jspecify.annotations.NullMarked;
