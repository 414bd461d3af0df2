/**
 * Which node owns each partition. Pure functions that any thread may call; each call works on a model of its own.
 * Imports {@code plan} and {@code protocol}.
 */
@NullMarked
package dev.cachescale.operator.plan.balance;

import org.jspecify.annotations.NullMarked;
