package dev.cachescale.node.feature.blocking;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.feature.blocking.BlockingRequest.multiPop;
import static dev.cachescale.node.feature.blocking.BlockingRequest.pop;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.protocol.FormatLevel;
import java.util.List;

/** One shard's part: the commands, its own blocked clients, and the waits for its keys. */
final class BlockingShard implements ShardFeature {
    /** A handover usually ends this soon after its seal. Waits then follow it without waiting for a tick. */
    private static final long HANDOVER_NANOS = 5_000_000;

    private final ShardContext shard;
    private final Coordinator coordinator;
    private final WaitQueues queues;
    private final BlockedClients clients;
    private final PlainCommands plain;

    BlockingShard(ShardContext shard, BlockingUsage usage) {
        this.shard = shard;
        CommandExecutor executor = shard.dispatcher().executor();
        coordinator =
                new Coordinator(executor, shard.node(), shard.node().identity().partitions(), shard.buffers());
        clients = new BlockedClients(shard, usage);
        queues = clients.localQueues();
        plain = new PlainCommands(executor, shard.buffers());
    }

    @Override
    public List<CommandGroup> commands() {
        KeySpec allButTimeout = KeySpec.keyRange(1, -2, RW, ACCESS, DELETE);
        KeySpec counted = KeySpec.countedKeys(2, RW, ACCESS, DELETE);
        KeySpec source = KeySpec.key(1, RW, ACCESS, DELETE);
        KeySpec target = KeySpec.key(BlockingRequest.TARGET, RW, INSERT);
        return List.of(
                CommandGroup.of(
                        "list",
                        AclCategory.LIST,
                        row("blpop", -3, "Pop a list's first element, or wait for one", pop(End.LEFT))
                                .at(allButTimeout),
                        row("brpop", -3, "Pop a list's last element, or wait for one", pop(End.RIGHT))
                                .at(allButTimeout),
                        row("blmpop", -5, "Pop elements of a list, or wait for some", multiPop(Type.LIST))
                                .at(counted),
                        row("blmove", 6, "Move an element to another list, or wait for one", BlockingRequest::move)
                                .at(source, target)
                                .with(Flag.DENYOOM),
                        row(
                                        "brpoplpush",
                                        4,
                                        "Move a list's last element to the head of another, or wait for one",
                                        BlockingRequest::moveRightToLeft)
                                .at(source, target)
                                .with(Flag.DENYOOM)),
                CommandGroup.of(
                        "sorted-set",
                        AclCategory.SORTEDSET,
                        row("bzpopmin", -3, "Pop the member with the lowest score, or wait for one", pop(End.MIN))
                                .at(allButTimeout)
                                .fast(),
                        row("bzpopmax", -3, "Pop the member with the highest score, or wait for one", pop(End.MAX))
                                .at(allButTimeout)
                                .fast(),
                        row("bzmpop", -5, "Pop members of a sorted set, or wait for some", multiPop(Type.ZSET))
                                .at(counted)),
                new OwnerCommands(queues, plain).group());
    }

    @Override
    public void tick() {
        queues.tick();
        clients.tick();
    }

    @Override
    public void tableApplied() {
        queues.followOwners();
        clients.followOwners();
    }

    @Override
    public void handOver(Partition partition, Link target) {
        if (queues.hasWaits(partition.index())) {
            shard.scheduler().schedule(this::tick, HANDOVER_NANOS);
        }
    }

    @Override
    public void close() {
        queues.close();
        plain.close();
    }

    private Command row(String name, int arity, String summary, BlockingRequest.Parser parser) {
        InTransaction inTransaction = new InTransaction(parser, plain);
        return Command.change(name, arity, summary, inTransaction)
                .across(inTransaction)
                .outsideTransaction((session, args) ->
                        new BlockingPop(shard, clients, coordinator, session, parser.parse(args), args))
                .with(Flag.BLOCKING)
                .in(AclCategory.BLOCKING)
                .needsLevel(FormatLevel.DATABASES_AND_COLLECTIONS);
    }
}
