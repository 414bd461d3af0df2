package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.ShardQuery;
import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.command.multikey.PartitionCalls;
import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import java.util.List;

/**
 * {@code INFO}: gets the key counts from the shards that have them, and then has {@link Info} write the text. A transaction
 * can only call partitions, so there the counts come from those.
 */
public final class InfoCommand implements ScatterGather {
    /** Health checks send {@code INFO}, so it does not wait long for a silent node. */
    private static final long TIMEOUT_NANOS = 500_000_000;

    private static final String COUNT_KEYS = "cs.keycounts";

    private final ShardView shard;
    private final Info info;

    private InfoCommand(NodeView node, ShardView shard) {
        this.shard = shard;
        info = new Info(node, shard.statistics());
    }

    public static CommandGroup group(NodeView node, ShardView shard) {
        InfoCommand command = new InfoCommand(node, shard);
        shard.onQuery("info", (caller, args, reply) -> KeyspaceSection.answer(shard.partitions(), reply));
        return CommandGroup.of(
                "server",
                Command.local(
                                "info",
                                -1,
                                "Get this node's figures",
                                (session, args, reply) -> reply.verbatim(
                                        command.info.text(session, Info.sections(args), new KeyspaceSection())))
                        .outsideTransaction(command::start)
                        .across(command)
                        .in(AclCategory.DANGEROUS),
                Command.read(COUNT_KEYS, 2, "Count a partition's keys in each database", InfoCommand::countKeys)
                        .withoutKeys()
                        .with(Command.Flag.INTERNAL));
    }

    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        if (!Info.sections(args).contains(Info.KEYSPACE)) {
            return;
        }
        parts.covered().stream().forEach(partition -> {
            Buffer out = parts.part(partition, false);
            if (out != null) {
                Frames.array(out, 2);
                Frames.bulk(out, COUNT_KEYS);
                Frames.bulk(out, partition);
            }
        });
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        KeyspaceSection keyspace = new KeyspaceSection();
        parts.forEachAnswer(keyspace::add);
        reply.verbatim(info.text(session, Info.sections(args), keyspace));
    }

    @Override
    public List<String> tips(Command command) {
        return List.of();
    }

    private MultiStepCommand start(Session session, Args args) {
        List<String> sections = Info.sections(args);
        List<ShardView.Query> shards = sections.contains(Info.KEYSPACE) ? shard.shardsFor(session) : List.of();
        return new ShardQuery(session, args, shards, TIMEOUT_NANOS, (answers, reply) -> {
            KeyspaceSection keyspace = new KeyspaceSection();
            answers.stream().filter(answer -> !answer.isEmpty()).forEach(answer -> keyspace.add(answer.address()));
            reply.verbatim(info.text(session, sections, keyspace));
        });
    }

    private static void countKeys(Keyspace data, Args args, Reply reply) {
        KeyspaceSection.answer(List.of(new ShardView.Owned((int) args.integer(1), 0, data.databases())), reply);
    }
}
