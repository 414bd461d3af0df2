package dev.cachescale.node.partition;

import dev.cachescale.node.store.change.KeyListener;

/**
 * Lets a feature hold back a partition's replies, as a backup does, until it has acted on a change. It hears of each change
 * just before that change takes the position after {@link Partition#position}.
 */
public interface CommitBarrier extends KeyListener {
    /** The position up to which replies may leave. Call {@link Gate#barrierAdvanced} when it has grown. */
    long clearedPosition();
}
