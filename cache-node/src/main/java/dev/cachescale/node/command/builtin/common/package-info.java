/**
 * What several areas of commands share: the options and work limit of scans, expiry options and counter
 * arithmetic. Imports {@code resp}, {@code memory} and {@code runtime}. Runs on a shard's thread.
 */
@NullMarked
package dev.cachescale.node.command.builtin.common;

import org.jspecify.annotations.NullMarked;
