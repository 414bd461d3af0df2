/**
 * The operator on Kubernetes: the reconciler, and the Platform made of Pods. Imports the packages below it, {@code
 * crds}, {@code spec}, {@code fleet} and {@code console}. Only this package, {@code election} and {@code informer} call
 * the Kubernetes client. The reconciler runs on the SDK's threads, one at a time for a resource; each fleet's loop
 * calls its platform and its table store on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.kubernetes;

import org.jspecify.annotations.NullMarked;
