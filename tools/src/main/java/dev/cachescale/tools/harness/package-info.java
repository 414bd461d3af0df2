/**
 * Local fleets for tests, benchmarks and the demo: real node processes, with the real control loop in this process.
 * Imports {@code resp}, {@code load}, the Java client and the operator. One thread drives a fleet.
 */
@NullMarked
package dev.cachescale.tools.harness;

import org.jspecify.annotations.NullMarked;
