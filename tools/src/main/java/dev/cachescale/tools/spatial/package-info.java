/**
 * For the spatial cache: a PostGIS server and places for tests and benchmarks, and the paper's experiment. Imports the
 * node's cache and the operator's steering. One thread runs each.
 */
@NullMarked
package dev.cachescale.tools.spatial;

import org.jspecify.annotations.NullMarked;
