/** Built-in commands. */
@NullMarked
package dev.cachescale.node.command.builtin.server;

import org.jspecify.annotations.NullMarked;
