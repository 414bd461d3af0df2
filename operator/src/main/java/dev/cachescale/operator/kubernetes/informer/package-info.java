/**
 * Watches the pods, tables, hosts and namespaces that the loops read many times a second. Imports {@code
 * kubernetes.objects} and the Kubernetes client. The client's threads fill the informers, and any thread may read them.
 */
@NullMarked
package dev.cachescale.operator.kubernetes.informer;

import org.jspecify.annotations.NullMarked;
