/**
 * The main classes of the tools that the launcher runs. The sub-packages may import every other module, and none
 * imports this one. Runs on the main thread.
 */
@NullMarked
package dev.cachescale.tools;

import org.jspecify.annotations.NullMarked;
