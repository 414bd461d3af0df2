/**
 * What goes into the loop and what comes out of it: the spec, the status, the overview and the decisions. Immutable
 * values that any thread may share. Imports {@code plan} and {@code protocol}.
 */
@NullMarked
package dev.cachescale.operator.fleet.model;

import org.jspecify.annotations.NullMarked;
