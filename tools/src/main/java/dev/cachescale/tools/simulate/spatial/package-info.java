/**
 * {@code simulate spatial}: the spatial paper's experiment. Imports {@code spatial}, the node's spatial cache and the
 * operator's steering of it. Runs on the main thread.
 */
@NullMarked
package dev.cachescale.tools.simulate.spatial;

import org.jspecify.annotations.NullMarked;
