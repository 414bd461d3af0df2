/**
 * Reliable, ordered <em>links</em> from one shard to every other shard of the fleet. A <em>frame</em> is one message, and a
 * <em>batch</em> the frames that leave together. This package knows nothing of what frames mean, and reaches the network
 * only through {@link dev.cachescale.node.peer.Network}.
 *
 * <p>Imports {@code runtime}, {@code memory} and {@code protocol}. Runs on a shard's thread.
 */
@NullMarked
package dev.cachescale.node.peer;

import org.jspecify.annotations.NullMarked;
