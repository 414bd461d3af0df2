/** Commands whose keys are in several partitions. */
@NullMarked
package dev.cachescale.node.command.multikey;

import org.jspecify.annotations.NullMarked;
