package dev.cachescale.node.feature.pubsub;

/** One shard of a member, this node included, as a place where subscribers can be. The {@link Directory} guards its state. */
final class FleetShard {
    /** How much the directory knows of the shard's subscriptions. */
    enum Listing {
        COMPLETE,
        /** Some may be missing, and the shard has to be asked for all. */
        INCOMPLETE,
        /** Some may be missing, and the shard has been asked. */
        REQUESTED
    }

    final String node;
    final int index;

    /** The version of the first table in which this node saw it. */
    final long firstTable;

    Listing listing = Listing.COMPLETE;

    /** The number of the latest request for its subscriptions. */
    long request;

    /** When its listing stopped being complete. */
    volatile long unlistedAt;

    FleetShard(String node, int index, long firstTable) {
        this.node = node;
        this.index = index;
        this.firstTable = firstTable;
    }
}
