/** Reads a PostGIS table over JDBC. Imports {@code spatial.cache} and the driver, and runs on the fetching threads. */
@NullMarked
package dev.cachescale.node.feature.spatial.postgis;

import org.jspecify.annotations.NullMarked;
