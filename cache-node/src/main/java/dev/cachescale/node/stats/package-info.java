/**
 * Counts and times commands, and keeps the slow log. Each shard writes its own figures, and any thread may read them.
 *
 * <p>Imports {@code session}, {@code resp}, {@code runtime} and {@code memory}.
 */
@NullMarked
package dev.cachescale.node.stats;

import org.jspecify.annotations.NullMarked;
