package dev.cachescale.node.routing;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.feature.hotkeys.HotKeyShard;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Scheduler;

/** The parts of a shard that all its connections' pipelines share. */
public record ShardContext(
        NodeView node,
        CommandDispatcher dispatcher,
        Reply reply,
        Owners owners,
        Partitions partitions,
        Gate gate,
        Links links,
        Forwarder forwarder,
        CallPool calls,
        HotKeyShard copies,
        Counters counters,
        Scheduler scheduler) {}
