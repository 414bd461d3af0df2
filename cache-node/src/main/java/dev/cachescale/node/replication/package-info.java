/**
 * Moves: the paced copy, the mirroring, and the handover by seal, for both the source and the target. Backups are built
 * by the same streams. Imports no Netty, so that simulations run it. Runs on a shard's thread.
 */
@NullMarked
package dev.cachescale.node.replication;

import org.jspecify.annotations.NullMarked;
