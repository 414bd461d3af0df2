/**
 * The features that a node ships with, one in each sub-package. They plug in through {@code spi}, and only {@code admin}
 * imports them.
 */
@NullMarked
package dev.cachescale.node.feature;

import org.jspecify.annotations.NullMarked;
