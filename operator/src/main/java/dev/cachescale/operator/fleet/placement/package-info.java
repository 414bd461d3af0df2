/**
 * Where things go: partitions, backups and foci on nodes, and nodes on hosts. These controllers ask {@code plan} for a
 * plan, carry it out, and record the outcomes. Imports {@code fleet.membership} and all that it imports. Runs on the
 * fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.placement;

import org.jspecify.annotations.NullMarked;
