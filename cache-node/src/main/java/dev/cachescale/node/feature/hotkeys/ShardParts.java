package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.lease.Lease;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.store.Store;

/** What copies need of the shard that they are on. */
public record ShardParts(
        int index,
        NodeView node,
        Lease lease,
        Owners owners,
        Store store,
        Partitions partitions,
        Gate gate,
        Links links,
        CallPool calls,
        CommandDispatcher dispatcher,
        BufferBudget buffers,
        Counters counters,
        Scheduler scheduler) {}
