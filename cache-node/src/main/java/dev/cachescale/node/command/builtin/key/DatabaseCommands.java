package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.DatabaseAccess;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;

/** The commands that name a database: {@code SELECT}, {@code MOVE}, {@code COPY} and {@code SWAPDB}. */
public final class DatabaseCommands {

    private static final int SOURCE = RenameCommands.SOURCE;
    private static final int TARGET = RenameCommands.TARGET;

    private record CopyOptions(int database, boolean replace) {

        static CopyOptions parse(Args args, int selected) {
            int database = selected;
            boolean replace = false;
            for (int i = 3; i < args.count(); i++) {
                if (args.is(i, "replace")) {
                    replace = true;
                } else if (args.is(i, "db") && i + 1 < args.count()) {
                    database = DatabaseAccess.number(args, ++i);
                } else {
                    throw CommandException.syntax();
                }
            }
            return new CopyOptions(database, replace);
        }
    }

    private final NodeView node;

    private DatabaseCommands(NodeView node) {
        this.node = node;
    }

    /** {@code SELECT} stands apart because Redis counts it among the connection's commands. */
    public static CommandGroup selectGroup(NodeView node) {
        return CommandGroup.of(
                "connection",
                AclCategory.CONNECTION,
                Command.local("select", 2, "Choose a database", new DatabaseCommands(node)::select)
                        .fast());
    }

    public static CommandGroup group(NodeView node) {
        DatabaseCommands commands = new DatabaseCommands(node);
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                Command.change("move", 3, "Move a key to another database", commands::move)
                        .onClusterPort(args -> refuseOnClusterPort("MOVE"))
                        .fast(),
                GatherThenRun.writing(
                                "copy",
                                -3,
                                "Copy a key",
                                key(SOURCE, RO, ACCESS),
                                Fetch.EXPORT,
                                key(TARGET, OW, UPDATE),
                                commands::copy)
                        .onClusterPort(DatabaseCommands::refuseCopyToAnother),
                Command.local("swapdb", 3, "Always fails: databases cannot be swapped", DatabaseCommands::swap)
                        .with(Flag.WRITE)
                        .in(AclCategory.DANGEROUS)
                        .fast());
    }

    private void select(Session session, Args args, Reply reply) {
        int database = DatabaseAccess.selected(session, args);
        DatabaseAccess.requireFormatLevel(node, database);
        session.select(database);
        reply.ok();
    }

    private void move(Keyspace data, Args args, Reply reply) {
        int database = DatabaseAccess.number(args, 2);
        if (database == data.database()) {
            throw new CommandException(RenameCommands.SAME_KEY);
        }
        DatabaseAccess.requireFormatLevel(node, database);
        if (KeyLookup.find(data, args, SOURCE) == MISSING) {
            reply.integer(0);
            return;
        }
        Keyspace target = data.sibling(database);
        boolean free = KeyLookup.find(target, args, SOURCE) == MISSING;
        if (free) {
            copyBetween(data, target, args, SOURCE, reply.buffer().budget());
            KeyLookup.delete(data, args, SOURCE);
            KeyspaceEvents.emit(data, args, SOURCE, "move_from");
            KeyspaceEvents.emit(target, args, SOURCE, "move_to");
        }
        reply.integer(free);
    }

    private void copy(Operands keys, Args args, Reply reply) {
        Keyspace data = keys.data();
        CopyOptions options = CopyOptions.parse(args, data.database());
        boolean sameDatabase = options.database == data.database();
        if (sameDatabase && args.same(SOURCE, TARGET)) {
            throw new CommandException(RenameCommands.SAME_KEY);
        }
        DatabaseAccess.requireFormatLevel(node, options.database);
        if (!RenameCommands.hasSource(keys, args)) {
            reply.integer(0);
            return;
        }
        Keyspace target = sameDatabase ? data : data.sibling(options.database);
        if (!options.replace && KeyLookup.find(target, args, TARGET) != MISSING) {
            reply.integer(0);
            return;
        }
        if (sameDatabase) {
            RenameCommands.transfer(keys, args, false);
        } else if (keys.isHere(SOURCE)) {
            copyBetween(data, target, args, TARGET, reply.buffer().budget());
        } else {
            DatabaseAccess.requireOpen(target);
            RenameCommands.storeFetched(keys, target, args);
        }
        KeyspaceEvents.emit(target, args, TARGET, "copy_to");
        reply.integer(1);
    }

    /** Copies the source, which is there, to a key of another database of its partition, by way of a buffer. */
    private static void copyBetween(Keyspace from, Keyspace to, Args args, int targetKey, BufferBudget budget) {
        DatabaseAccess.requireOpen(to);
        long entry = KeyLookup.find(from, args, SOURCE);
        try (Buffer value = new Buffer(budget)) {
            if (!CommandException.fits(value, from.bytes(entry))) {
                throw new CommandException("OOM the value is too large for this node to carry between databases now, so"
                        + " nothing was changed; write the new key in parts, or raise spec.capacity.memory");
            }
            from.export(entry, value);
            RenameCommands.storeExported(to, args, targetKey, value.address(), value.length());
        }
    }

    private static void swap(Session session, Args args, Reply reply) {
        if (session.clusterPort()) {
            refuseOnClusterPort("SWAPDB");
        }
        throw new CommandException("ERR SWAPDB is not supported: the partitions of a fleet cannot swap at one instant;"
                + " have clients SELECT the other database instead");
    }

    private static void refuseOnClusterPort(String command) {
        throw new CommandException("ERR " + command + " is not allowed in cluster mode");
    }

    private static void refuseCopyToAnother(Args args) {
        if (CopyOptions.parse(args, 0).database != 0) {
            throw new CommandException("ERR Copying to another database is not allowed in cluster mode");
        }
    }
}
