/** The state of one client connection. */
@NullMarked
package dev.cachescale.node.session;

import org.jspecify.annotations.NullMarked;
