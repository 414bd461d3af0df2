/**
 * The main class of the tools that the launcher runs. Its packages may import every other module. Runs on the main
 * thread.
 */
@NullMarked
package dev.cachescale.tools;

import org.jspecify.annotations.NullMarked;
