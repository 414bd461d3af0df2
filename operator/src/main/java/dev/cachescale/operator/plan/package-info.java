/**
 * What every decision starts from: the instances, and a {@link dev.cachescale.operator.plan.Snapshot} of the fleet. The
 * decisions, in the packages below, are pure functions that return a plan and its reasons. Immutable values that any
 * thread may share. Imports {@code protocol}, and nothing of Kubernetes, Quarkus or the rest of the operator.
 */
@NullMarked
package dev.cachescale.operator.plan;

import org.jspecify.annotations.NullMarked;
