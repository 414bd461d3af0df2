/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.key;

import org.jspecify.annotations.NullMarked;
