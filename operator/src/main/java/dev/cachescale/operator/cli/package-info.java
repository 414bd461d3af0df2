/**
 * The operator's main class and the commands {@code up}, {@code status} and {@code validate}. May import every package
 * of the operator; none imports it. Runs on the main thread.
 */
@NullMarked
package dev.cachescale.operator.cli;

import org.jspecify.annotations.NullMarked;
