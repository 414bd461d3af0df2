/**
 * Which instances start, which members leave and which instances stop, so that each pool reaches its size and revision.
 * A pure function that any thread may call. Imports {@code plan}, {@code plan.place} and {@code protocol}.
 */
@NullMarked
package dev.cachescale.operator.plan.rollout;

import org.jspecify.annotations.NullMarked;
