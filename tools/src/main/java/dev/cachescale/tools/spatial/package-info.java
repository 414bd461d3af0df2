/**
 * Data for the spatial cache's tests, benchmark and simulation: places, and a PostGIS server to hold them. Imports
 * {@code harness} and the operator's local platform. One thread uses a server.
 */
@NullMarked
package dev.cachescale.tools.spatial;

import org.jspecify.annotations.NullMarked;
