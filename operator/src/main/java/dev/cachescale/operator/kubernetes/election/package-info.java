/**
 * Elects one leader among the operator's replicas through a Kubernetes Lease. Imports {@code fleet.port}, {@code
 * protocol} and the Kubernetes client. One thread renews the Lease, and any thread may ask how much leadership is left.
 */
@NullMarked
package dev.cachescale.operator.kubernetes.election;

import org.jspecify.annotations.NullMarked;
