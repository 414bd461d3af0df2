/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.collection;

import org.jspecify.annotations.NullMarked;
