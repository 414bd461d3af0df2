package dev.cachescale.node.command.builtin.server;

import static dev.cachescale.node.command.Command.multiStep;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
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
import dev.cachescale.node.stats.SlowLog;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** {@code SLOWLOG}, which shows the logs of several nodes as one. Each node's first shard answers for its log. */
public final class SlowLogCommands {
    private static final int DEFAULT_COUNT = 10;

    private final ShardView shard;
    private final SlowLog log;

    private SlowLogCommands(ShardView shard) {
        this.shard = shard;
        this.log = shard.statistics().slowLog();
    }

    public static CommandGroup group(ShardView shard) {
        SlowLogCommands slow = new SlowLogCommands(shard);
        shard.onQuery("slowlog|get", slow::getHere);
        shard.onQuery(
                "slowlog|len",
                (caller, args, reply) -> reply.integer(slow.entries().size()));
        shard.onQuery("slowlog|reset", slow::resetHere);
        return CommandGroup.of(
                "server",
                row("slowlog|get", -2, "Get the latest slow commands", slow::get),
                row(
                        "slowlog|len",
                        2,
                        "Count the logged slow commands",
                        (session, args) -> slow.ask(
                                session,
                                args,
                                (answers, reply) ->
                                        reply.integer(Math.min(ShardQuery.sum(answers), SlowLog.MAX_ENTRIES)))),
                row(
                        "slowlog|reset",
                        2,
                        "Empty the slow log",
                        (session, args) -> slow.ask(session, args, (answers, reply) -> reply.ok())));
    }

    private static Command row(String name, int arity, String summary, Command.MultiStep handler) {
        return multiStep(name, arity, summary, handler).in(AclCategory.ADMIN, AclCategory.DANGEROUS);
    }

    private MultiStepCommand ask(Session session, Args args, ShardQuery.Merger merger) {
        return ShardQuery.ofAll(session, args, shard.shardsFor(session), merger);
    }

    private List<byte[]> entries() {
        return shard.index() == 0 ? log.entries() : List.of();
    }

    private MultiStepCommand get(Session session, Args args) {
        int count = count(args);
        return ask(session, args, (answers, reply) -> newest(answers, count, reply));
    }

    private void getHere(long caller, Args args, Reply reply) {
        List<byte[]> entries = entries().stream().limit(count(args)).toList();
        reply.array(entries.size());
        for (byte[] entry : entries) {
            CommandException.unlessFits(reply.buffer(), entry.length);
            reply.buffer().put(entry);
        }
    }

    private void resetHere(long caller, Args args, Reply reply) {
        if (shard.index() == 0) {
            log.clear();
        }
        reply.ok();
    }

    private static void newest(List<Buffer> answers, int count, Reply reply) {
        List<Long> entries = new ArrayList<>();
        for (Buffer answer : answers) {
            long end = answer.address() + answer.length();
            for (long entry = Frames.content(answer.address()); entry < end; entry = Frames.end(entry)) {
                entries.add(entry);
            }
        }
        entries.sort(Comparator.comparingLong(entry -> -Frames.number(Frames.content(entry))));
        reply.array(Math.min(count, entries.size()));
        entries.stream().limit(count).forEach(reply::copy);
    }

    private static int count(Args args) {
        if (args.count() > 3) {
            throw new CommandException("ERR unknown subcommand or wrong number of arguments for '" + args.quote(1)
                    + "'. Try SLOWLOG HELP.");
        }
        long count = args.count() == 2
                ? DEFAULT_COUNT
                : args.integer(2, -1, Long.MAX_VALUE, "ERR count should be greater than or equal to -1");
        return count < 0 ? SlowLog.MAX_ENTRIES : (int) Math.min(count, SlowLog.MAX_ENTRIES);
    }
}
