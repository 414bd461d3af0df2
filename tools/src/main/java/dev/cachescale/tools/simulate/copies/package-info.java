/**
 * The experiments of the three papers behind copies, run on the node's policy classes. Leases are not modelled: the
 * papers have no writes. Imports the node's hot-key policies and the protocol. One thread.
 */
@NullMarked
package dev.cachescale.tools.simulate.copies;

import org.jspecify.annotations.NullMarked;
