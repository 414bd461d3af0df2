/**
 * {@code ./cachescale simulate}: experiments that run the production decision code on modelled fleets, on the calling
 * thread. May import every module.
 */
@NullMarked
package dev.cachescale.tools.simulate;

import org.jspecify.annotations.NullMarked;
