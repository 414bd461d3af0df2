package dev.cachescale.node.feature.pubsub;

import java.util.concurrent.atomic.LongAdder;

/** What has become of a node's messages, keyspace events included. */
final class MessageCounters {
    /** Pushes to this node's subscribers. */
    final LongAdder delivered = new LongAdder();

    /** Frames to other shards. */
    final LongAdder forwarded = new LongAdder();

    /** Frames and events for which there was no room. */
    final LongAdder dropped = new LongAdder();
}
