package dev.cachescale.node.command.builtin;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.CommandTable;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.command.builtin.collection.HashCommands;
import dev.cachescale.node.command.builtin.collection.SetAlgebra;
import dev.cachescale.node.command.builtin.collection.SetCommands;
import dev.cachescale.node.command.builtin.connection.ClientCommands;
import dev.cachescale.node.command.builtin.connection.ConnectionCommands;
import dev.cachescale.node.command.builtin.connection.TransactionCommands;
import dev.cachescale.node.command.builtin.key.DatabaseCommands;
import dev.cachescale.node.command.builtin.key.Dump;
import dev.cachescale.node.command.builtin.key.ExpiryCommands;
import dev.cachescale.node.command.builtin.key.KeyCommands;
import dev.cachescale.node.command.builtin.key.RenameCommands;
import dev.cachescale.node.command.builtin.key.Scan;
import dev.cachescale.node.command.builtin.list.ListCommands;
import dev.cachescale.node.command.builtin.server.ClusterCommands;
import dev.cachescale.node.command.builtin.server.ConfigCommands;
import dev.cachescale.node.command.builtin.server.InfoCommand;
import dev.cachescale.node.command.builtin.server.Introspection;
import dev.cachescale.node.command.builtin.server.ServerCommands;
import dev.cachescale.node.command.builtin.server.SlowLogCommands;
import dev.cachescale.node.command.builtin.sort.Sort;
import dev.cachescale.node.command.builtin.string.BitCommands;
import dev.cachescale.node.command.builtin.string.CounterCommands;
import dev.cachescale.node.command.builtin.string.Lcs;
import dev.cachescale.node.command.builtin.string.StringCommands;
import dev.cachescale.node.command.builtin.zset.SortedSetCommands;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.VersionGuard;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.NodeRuntime;
import java.util.List;

/** Assembles a shard's command table, executor and dispatcher, with the commands of Redis that every node has. */
public final class BuiltinCommands {
    private BuiltinCommands() {}

    public static CommandDispatcher dispatcher(NodeView node, ShardView shard, int partitions, BufferBudget budget) {
        CommandExecutor executor = new CommandExecutor(new CommandTable(), node, shard.monitor());
        Coordinator coordinator = new Coordinator(executor, node, partitions, budget);
        CommandDispatcher dispatcher = new CommandDispatcher(executor, partitions, coordinator::start);
        int maxValueBytes = NodeRuntime.maxValueBytes(node.memory());
        List.of(
                        StringCommands.group(maxValueBytes),
                        CounterCommands.group(),
                        Lcs.group(),
                        BitCommands.group(maxValueBytes),
                        KeyCommands.group(),
                        KeyCommands.memoryGroup(),
                        RenameCommands.group(coordinator),
                        DatabaseCommands.group(node),
                        DatabaseCommands.selectGroup(node),
                        Dump.group(node),
                        Sort.group(coordinator, executor, node),
                        ExpiryCommands.group(),
                        Scan.group(coordinator),
                        HashCommands.group(),
                        SetCommands.group(),
                        SetAlgebra.group(),
                        SortedSetCommands.group(coordinator),
                        ListCommands.group(coordinator),
                        TransactionCommands.group(coordinator),
                        VersionGuard.group(),
                        GatherThenRun.group(executor),
                        ConnectionCommands.group(),
                        ClientCommands.group(shard),
                        ServerCommands.group(node),
                        InfoCommand.group(node, shard),
                        ConfigCommands.group(node),
                        SlowLogCommands.group(shard),
                        ClusterCommands.group(node),
                        Introspection.group(executor.table()))
                .forEach(dispatcher::add);
        return dispatcher;
    }
}
