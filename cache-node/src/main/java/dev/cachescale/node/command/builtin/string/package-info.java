/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.string;

import org.jspecify.annotations.NullMarked;
