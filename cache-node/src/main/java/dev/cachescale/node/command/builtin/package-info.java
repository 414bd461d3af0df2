/**
 * The commands of Redis that every node has. This package only assembles them; each sub-package holds one area. Imports
 * its sub-packages, {@code command} and {@code multikey}. Only {@code shard} imports it, once for each shard.
 */
@NullMarked
package dev.cachescale.node.command.builtin;

import org.jspecify.annotations.NullMarked;
