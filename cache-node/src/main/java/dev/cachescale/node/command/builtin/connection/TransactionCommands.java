package dev.cachescale.node.command.builtin.connection;

import static dev.cachescale.node.command.Command.local;
import static dev.cachescale.node.command.Command.multiStep;
import static dev.cachescale.node.command.Command.read;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.PartitionCalls;
import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Transaction;
import dev.cachescale.node.store.Keyspace;

/**
 * {@code MULTI} and {@code WATCH}. The owner of a watched key keeps no list of watchers: {@code WATCH} fetches the key's
 * version, and {@code EXEC} sends it back in a guard at the head of its call. So a watch works from any node.
 */
public final class TransactionCommands {
    /** The error of a guard whose key has changed. Clients never see it. */
    private static final String CHANGED = "CHANGED";

    private static final String VERSION = "cs.version";
    private static final String GUARD = "cs.guard";

    /** More than a guard takes beside its key. */
    private static final int GUARD_BYTES = 64;

    private TransactionCommands() {}

    public static CommandGroup group(Coordinator coordinator) {
        return CommandGroup.of(
                "transactions",
                local("multi", 1, "Begin a transaction", TransactionCommands::multi)
                        .with(Flag.UNQUEUED)
                        .fast(),
                multiStep(
                                "exec",
                                1,
                                "Run the queued commands",
                                (session, args) -> opened(session, "EXEC").exec(session, coordinator))
                        .with(Flag.UNQUEUED),
                local("discard", 1, "Drop the queued commands", TransactionCommands::discard)
                        .with(Flag.UNQUEUED)
                        .fast(),
                multiStep(
                                "watch",
                                -2,
                                "Abort the next transaction if a key changes",
                                (session, args) -> watch(coordinator, session, args))
                        .across(KeySpec.ALL, new Watch())
                        .with(Flag.UNQUEUED)
                        .fast(),
                local("unwatch", 1, "Forget the watched keys", TransactionCommands::unwatch)
                        .fast(),
                read(VERSION, 2, "Get a key's version", (data, args, reply) -> reply.integer(version(data, args)))
                        .with(Flag.INTERNAL),
                read(GUARD, 3, "Go on only if a key has this version", TransactionCommands::check)
                        .with(Flag.INTERNAL)
                        .with(Flag.GUARD));
    }

    /** Writes a request that has no reply while the key is unchanged, and otherwise ends its call. */
    public static void guard(Buffer out, long key, int length, long version) {
        Frames.array(out, 3);
        Frames.bulk(out, GUARD);
        Frames.bulk(out, key, length);
        Frames.bulk(out, version);
    }

    /** Whether a call ended at one of the guards that it began with. */
    public static boolean isAbort(Buffer answer) {
        return !answer.isEmpty()
                && Frames.isError(answer.address())
                && Frames.line(answer.address()).equals(CHANGED);
    }

    private static void check(Keyspace data, Args args, Reply reply) {
        if (version(data, args) != args.integer(2)) {
            throw new CommandException(CHANGED);
        }
    }

    private static long version(Keyspace data, Args args) {
        return data.version(args.address(1), args.length(1));
    }

    private static void multi(Session session, Args args, Reply reply) {
        if (session.transaction().isOpen()) {
            throw new CommandException("ERR MULTI calls can not be nested");
        }
        session.transaction().open();
        reply.ok();
    }

    private static void discard(Session session, Args args, Reply reply) {
        opened(session, "DISCARD").end();
        reply.ok();
    }

    private static MultiStepCommand watch(Coordinator coordinator, Session session, Args args) {
        if (session.transaction().isOpen()) {
            throw new CommandException("ERR WATCH inside MULTI is not allowed");
        }
        session.transaction().requireSpace(args.bytes() + (long) GUARD_BYTES * args.count());
        return coordinator.single(session, args);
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
                    Frames.array(out, 2);
                    Frames.bulk(out, VERSION);
                    args.writeTo(out, i);
                }
            }
        }

        @Override
        public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
            parts.refuseErrors();
            for (int i = 1; i < args.count(); i++) {
                session.transaction().watch(args.address(i), args.length(i), Frames.number(parts.required(i - 1)));
            }
            reply.ok();
        }
    }
}
