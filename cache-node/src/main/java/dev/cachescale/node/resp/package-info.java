/**
 * The Redis wire protocol: requests in, replies out, in RESP2 and RESP3. A <em>RESP frame</em> is one encoded value
 * with all that it contains, and is passed around as the address of its first byte.
 *
 * <p>Imports {@code memory} alone. Each object is used by one shard's thread.
 */
@NullMarked
package dev.cachescale.node.resp;

import org.jspecify.annotations.NullMarked;
