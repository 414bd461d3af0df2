/**
 * The node on Netty: its event loops, the two client ports, the peer port and TLS. Handlers run on the loop of the
 * shard that their connection belongs to.
 *
 * <p>Imports {@code shard}, {@code context}, {@code peer}, {@code runtime}, {@code memory} and {@code protocol}. Only this package and
 * {@code admin} may import Netty or Vert.x.
 */
@NullMarked
package dev.cachescale.node.net;

import org.jspecify.annotations.NullMarked;
