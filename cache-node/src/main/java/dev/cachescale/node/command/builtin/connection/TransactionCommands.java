package dev.cachescale.node.command.builtin.connection;

import static dev.cachescale.node.command.Command.local;
import static dev.cachescale.node.command.Command.multiStep;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeySpec.keysFrom;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.PartitionCalls;
import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.command.multikey.VersionGuard;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Transaction;

/**
 * {@code MULTI} and {@code WATCH}. The owner of a watched key keeps no list of watchers: {@code WATCH} fetches the
 * key's version, and {@code EXEC} sends it back in a guard at the head of its call. So a watch works from any node.
 */
public final class TransactionCommands {

    private TransactionCommands() {}

    public static CommandGroup group(Coordinator coordinator) {
        return CommandGroup.of(
                "transactions",
                AclCategory.TRANSACTION,
                local("multi", 1, "Begin a transaction", TransactionCommands::multi)
                        .with(Flag.UNQUEUED)
                        .fast(),
                multiStep("exec", 1, "Run the queued commands", (session, args) -> exec(coordinator, session))
                        .with(Flag.UNQUEUED),
                local("discard", 1, "Drop the queued commands", TransactionCommands::discard)
                        .with(Flag.UNQUEUED)
                        .fast(),
                multiStep(
                                "watch",
                                -2,
                                "Abort the next transaction if a key changes",
                                (session, args) -> watch(coordinator, session, args))
                        .at(keysFrom(1, RO))
                        .across(new Watch())
                        .with(Flag.UNQUEUED)
                        .fast(),
                local("unwatch", 1, "Forget the watched keys", TransactionCommands::unwatch)
                        .fast());
    }

    private static void multi(Session session, Args args, Reply reply) {
        if (session.transaction().isOpen()) {
            throw new CommandException("ERR MULTI calls can not be nested");
        }
        session.transaction().open();
        reply.ok();
    }

    private static MultiStepCommand exec(Coordinator coordinator, Session session) {
        opened(session, "EXEC");
        return coordinator.exec(session);
    }

    private static void discard(Session session, Args args, Reply reply) {
        opened(session, "DISCARD").end();
        reply.ok();
    }

    private static MultiStepCommand watch(Coordinator coordinator, Session session, Args args) {
        if (session.transaction().isOpen()) {
            throw new CommandException("ERR WATCH inside MULTI is not allowed");
        }
        session.transaction().requireSpace(args.bytes() + (long) VersionGuard.OVERHEAD_BYTES * args.count());
        return coordinator.start(session, args);
    }

    private static void unwatch(Session session, Args args, Reply reply) {
        session.transaction().unwatch();
        reply.ok();
    }

    private static Transaction opened(Session session, String command) {
        if (!session.transaction().isOpen()) {
            throw new CommandException("ERR " + command + " without MULTI");
        }
        return session.transaction();
    }

    private static final class Watch implements ScatterGather {
        @Override
        public void scatter(Command command, Args args, PartitionCalls parts) {
            for (int i = 1; i < args.count(); i++) {
                Buffer out = parts.part(parts.partitionOf(args, i), false);
                if (out != null) {
                    VersionGuard.requestVersion(out, args, i);
                }
            }
        }

        @Override
        public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
            parts.refuseErrors();
            int database = session.context().database();
            for (int i = 1; i < args.count(); i++) {
                long version = Frames.number(parts.required(i - 1));
                Buffer guards = session.transaction().watch(KeySlot.of(args, i), database);
                VersionGuard.writeInDatabase(guards, database, args, i, version);
            }
            reply.ok();
        }
    }
}
