/**
 * Which node backs up each partition. A pure function that any thread may call. Imports {@code plan} and {@code
 * protocol}.
 */
@NullMarked
package dev.cachescale.operator.plan.backup;

import org.jspecify.annotations.NullMarked;
