/**
 * Copies of hot keys: the leases on them, the reads that they answer, and the gossip that places them. Start at {@link
 * dev.cachescale.node.feature.hotkeys.HotKeyShard}; {@link dev.cachescale.node.feature.hotkeys.LeaseGrantor} explains why no
 * copy is ever stale.
 *
 * <p>Imports {@code spi} and the packages below it. Runs on a shard's thread, apart from the feature itself and its
 * directory, which shards share.
 */
@NullMarked
package dev.cachescale.node.feature.hotkeys;

import org.jspecify.annotations.NullMarked;
