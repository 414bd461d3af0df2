/**
 * The control loop of one fleet: observe, decide, store, act. {@code FleetLoop} follows leadership, {@code Takeover}
 * claims a term, and {@code LeaderTerm} runs the controllers of the packages below in order.
 *
 * <p>Imports those packages, {@code plan} and {@code protocol}. The loop reaches the world only through {@link
 * dev.cachescale.operator.fleet.port.LoopPorts}, so it runs unchanged on Kubernetes, on local processes and in a
 * simulation. One thread runs each fleet; the values that it publishes are immutable.
 */
@NullMarked
package dev.cachescale.operator.fleet;

import org.jspecify.annotations.NullMarked;
