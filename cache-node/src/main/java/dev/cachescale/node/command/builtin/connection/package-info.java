/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.connection;

import org.jspecify.annotations.NullMarked;
