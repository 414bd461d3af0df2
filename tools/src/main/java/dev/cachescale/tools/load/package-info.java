/**
 * The load generator. The image carries it, so it imports only {@code resp} and the libraries that the pom lists for
 * the client jar. Each connection has a thread, and any thread may read the totals.
 */
@NullMarked
package dev.cachescale.tools.load;

import org.jspecify.annotations.NullMarked;
