/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.common;

import org.jspecify.annotations.NullMarked;
