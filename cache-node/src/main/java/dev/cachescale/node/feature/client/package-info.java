/**
 * The node's side of the Java client's own protocol, {@link dev.cachescale.protocol.ClientProtocol}: the commands that
 * give a client the fleet's map, and the pushes that keep that map fresh. Runs on a shard's thread.
 *
 * <p>Imports {@code spi} and the packages below it, and asks {@code feature.hotkeys} where copies are.
 */
@NullMarked
package dev.cachescale.node.feature.client;

import org.jspecify.annotations.NullMarked;
