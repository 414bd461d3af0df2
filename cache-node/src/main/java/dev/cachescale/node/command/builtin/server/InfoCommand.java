package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.ShardQuery;
import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;

/**
 * {@code INFO}: gets the key counts from the shards that have them, and then has {@link Info} write the text. In a
 * transaction it asks nobody, so that it cannot fail the other commands, and shows the node's own recent counts.
 */
public final class InfoCommand {
    /** Health checks send {@code INFO}, so it does not wait long for a silent node. */
    private static final long TIMEOUT_NANOS = 500_000_000;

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
                Command.local("info", -1, "Get this node's figures", command::inTransaction)
                        .outsideTransaction(command::start)
                        .in(AclCategory.DANGEROUS));
    }

    private void inTransaction(Session session, Args args, Reply reply) {
        KeyspaceSection keyspace = new KeyspaceSection();
        keyspace.addTotals(shard::recentCount);
        reply.verbatim(info.text(session, Info.sections(args), keyspace));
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
}
