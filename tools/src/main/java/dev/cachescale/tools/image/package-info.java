/** The launcher's {@code image} command. Imports jib-core and {@code protocol}. Runs on the main thread. */
@NullMarked
package dev.cachescale.tools.image;

import org.jspecify.annotations.NullMarked;
