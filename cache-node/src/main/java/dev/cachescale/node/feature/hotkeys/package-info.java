/**
 * Copies of hot keys: lending, revoking and serving them, the gossip that places them, and what clients are told. {@link
 * dev.cachescale.node.feature.hotkeys.LeaseGrantor} explains why no copy is ever stale. Imports neither Netty nor routing. Runs on a
 * shard's thread, apart from {@link dev.cachescale.node.feature.hotkeys.CopyDirectory}, which shards share.
 */
@NullMarked
package dev.cachescale.node.feature.hotkeys;

import org.jspecify.annotations.NullMarked;
