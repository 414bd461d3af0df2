package dev.cachescale.node.routing;

import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.store.Keyspace;
import org.jspecify.annotations.Nullable;

/**
 * A feature's way to answer one connection's reads without their owner: from data on this shard, or by diverting them to
 * another node. The feature keeps them fresh and in order. The defaults send everything to the owner.
 */
public interface ReadPath {
    ReadPath OWNER_ONLY = new ReadPath() {};

    /** What {@link #start} did with a call. */
    enum Start {
        /** The call is in flight, or has returned. */
        STARTED,
        /** The call must wait for earlier ones. */
        BLOCKED,
        /** The call is the owner's to answer. */
        TO_OWNER
    }

    /** Sees each request for one partition, just after routing. Returns data on this shard that can answer it, if any. */
    default @Nullable Keyspace find(Args args, int partition, Owners.@Nullable Owner owner) {
        return null;
    }

    /** Runs that request on the data found, unless it would pass an earlier call. Returns whether it ran. */
    default boolean answer(Keyspace found, Args args, int partition) {
        return false;
    }

    /** That request has become a call. */
    default void queued(Call call) {}

    /** Offers each call before it goes to its owner. */
    default Start start(Call call, Owners.@Nullable Owner owner) {
        return Start.TO_OWNER;
    }

    /** A call leaves for its owner on this link. */
    default void sent(Call call, Link link) {}

    default void returned(Call call) {}

    /**
     * No call is in flight, and the unsent ones are about to be sent again. Takes back the answers that would be out of
     * order after that, and returns their bytes.
     */
    default long beforeRetry() {
        return 0;
    }
}
