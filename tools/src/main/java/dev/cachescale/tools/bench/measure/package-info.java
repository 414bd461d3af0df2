/**
 * What the benchmarks share: their settings, servers pinned to a core, the load, and the table of results. Imports
 * {@code harness}, {@code load}, {@code resp} and the operator's local platform. Runs on the command's thread, and
 * needs Linux.
 */
@NullMarked
package dev.cachescale.tools.bench.measure;

import org.jspecify.annotations.NullMarked;
