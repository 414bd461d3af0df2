package dev.cachescale.node.command.builtin.connection;

import static dev.cachescale.node.command.Command.multiStep;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.ShardQuery;
import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;

/**
 * The commands on other clients' connections. Each is checked where it arrives, and then sent as a query to the shards that
 * may have such connections.
 */
public final class ClientCommands {
    private final ShardView shard;

    private ClientCommands(ShardView shard) {
        this.shard = shard;
    }

    public static CommandGroup group(ShardView shard) {
        ClientCommands clients = new ClientCommands(shard);
        shard.onQuery("client|list", clients::listHere);
        shard.onQuery("client|kill", clients::killHere);
        shard.onQuery("client|unblock", clients::unblockHere);
        return new CommandGroup(
                "connection",
                List.of(AclCategory.ADMIN, AclCategory.DANGEROUS, AclCategory.CONNECTION),
                List.of(
                        multiStep("client|list", -2, "Describe connections", clients::list),
                        multiStep("client|kill", -3, "Close connections", clients::kill),
                        multiStep("client|unblock", -3, "End a connection's blocked command", clients::unblock)));
    }

    private MultiStepCommand list(Session session, Args args) {
        ClientFilter.ofList(args);
        return ShardQuery.ofAll(session, args, shard.shardsFor(session), ClientCommands::joinLines);
    }

    private void listHere(long caller, Args args, Reply reply) {
        ClientFilter filter = ClientFilter.ofList(args);
        int mark = reply.mark();
        for (Session session : shard.sessions()) {
            if (filter.matches(session, caller)) {
                String line = session.describe().line();
                CommandException.unlessFits(reply.buffer(), line.length());
                Frames.write(line, reply.buffer().extend(line.length()));
            }
        }
        reply.bulkFrom(mark);
    }

    private static void joinLines(List<Buffer> answers, Reply reply) {
        String format = reply.protocol() == 3 ? "txt:" : "";
        Buffer out = reply.buffer();
        Frames.header(out, reply.protocol() == 3 ? '=' : '$', format.length() + ShardQuery.sum(answers));
        Frames.write(format, out.extend(format.length()));
        for (Buffer lines : answers) {
            reply.frames(Frames.content(lines.address()), (int) Frames.number(lines.address()));
            lines.close();
        }
        out.putByte('\r').putByte('\n');
    }

    private MultiStepCommand kill(Session session, Args args) {
        long id = ClientFilter.ofKill(args).onlyId();
        boolean oldForm = ClientFilter.isOldKill(args);
        return ShardQuery.ofAll(
                session, args, id == 0 ? shard.shardsFor(session) : List.of(shard.shardOf(id)), (answers, reply) -> {
                    long killed = ShardQuery.sum(answers);
                    if (!oldForm) {
                        reply.integer(killed);
                    } else if (killed > 0) {
                        reply.ok();
                    } else {
                        throw new CommandException("ERR No such client");
                    }
                });
    }

    private void killHere(long caller, Args args, Reply reply) {
        ClientFilter filter = ClientFilter.ofKill(args);
        List<Session> chosen = shard.sessions().stream()
                .filter(session -> filter.matches(session, caller))
                .toList();
        chosen.forEach(session -> session.kill(session.id() == caller));
        reply.integer(chosen.size());
    }

    private MultiStepCommand unblock(Session session, Args args) {
        unblocksWithError(args);
        return ShardQuery.ofAll(
                session,
                args,
                List.of(shard.shardOf(args.integer(2))),
                (answers, reply) -> reply.integer(ShardQuery.sum(answers)));
    }

    private void unblockHere(long caller, Args args, Reply reply) {
        Session blocked = shard.session(args.integer(2));
        reply.integer(blocked != null && blocked.unblock(unblocksWithError(args)));
    }

    private static boolean unblocksWithError(Args args) {
        if (args.count() > 4) {
            throw new CommandException("ERR unknown subcommand or wrong number of arguments for '" + args.quote(1)
                    + "'. Try CLIENT HELP.");
        }
        if (args.count() == 4 && !args.is(3, "timeout") && !args.is(3, "error")) {
            throw new CommandException("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
        }
        return args.count() == 4 && args.is(3, "error");
    }
}
