/**
 * {@code ./cachescale simulate autoscale}: replays a request rate through the production autoscaler and through the
 * HPA's algorithm, on the calling thread. Imports {@code operator.plan}.
 */
@NullMarked
package dev.cachescale.tools.simulate.autoscale;

import org.jspecify.annotations.NullMarked;
