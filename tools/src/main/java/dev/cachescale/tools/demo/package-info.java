/** The demo. Imports {@code harness}, {@code load} and {@code check}. Runs on the main thread. */
@NullMarked
package dev.cachescale.tools.demo;

import org.jspecify.annotations.NullMarked;
