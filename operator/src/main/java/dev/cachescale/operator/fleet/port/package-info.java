/**
 * The loop's ports: the interfaces through which it reaches a platform, the stored table, the nodes, leadership and
 * time, with the implementations that all platforms share. Imports {@code fleet.model}, {@code plan} and {@code
 * protocol}. The loop calls them on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.port;

import org.jspecify.annotations.NullMarked;
