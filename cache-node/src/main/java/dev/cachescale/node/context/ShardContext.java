package dev.cachescale.node.context;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.lease.Lease;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Forwarder;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.node.store.Store;

/**
 * The services of one shard, which its connections, replication and features are built on. Only the shard's thread may
 * use them.
 *
 * @param index the shard's place among the node's
 * @param reply a writer that all share: point it at a buffer before each use
 */
public record ShardContext(
        NodeContext node,
        int index,
        Scheduler scheduler,
        Counters counters,
        TrafficShaper traffic,
        Store store,
        CommandDispatcher dispatcher,
        Reply reply,
        Partitions partitions,
        Gate gate,
        CallPool calls,
        Links links,
        Clients clients,
        ShardQueries queries,
        Forwarder forwarder) {
    public Owners owners() {
        return node.owners();
    }

    public Lease lease() {
        return node.lease();
    }

    public BufferBudget buffers() {
        return node.buffers();
    }
}
