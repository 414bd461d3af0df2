package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;

/**
 * {@code RENAME} and {@code RENAMENX}, and the steps that {@code COPY} shares with them: they give a value, with its
 * expiry, to another key, which may be in another partition.
 */
public final class RenameCommands {
    static final String NO_SUCH_KEY = "ERR no such key";
    static final String SAME_KEY = "ERR source and destination objects are the same";

    private static final String TOO_LARGE_TO_MIRROR = "OOM the value is too large to send to the partition's backup or"
            + " new owner in one step, so nothing was changed; try again when no partition is being copied, or write"
            + " the new key in parts";

    static final int SOURCE = 1;
    static final int TARGET = 2;

    private RenameCommands() {}

    public static CommandGroup group(Coordinator coordinator) {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                GatherThenRun.writing(
                        "rename",
                        3,
                        "Rename a key",
                        key(SOURCE, RW, ACCESS, DELETE),
                        Fetch.TAKE,
                        key(TARGET, OW, UPDATE),
                        RenameCommands::rename),
                GatherThenRun.writing(
                                "renamenx",
                                3,
                                "Rename a key if the new name is free",
                                key(SOURCE, RW, ACCESS, DELETE),
                                Fetch.TAKE,
                                key(TARGET, OW, INSERT),
                                RenameCommands::renameIfAbsent)
                        .outsideTransaction((session, args) -> new RenameIfAbsent(coordinator, session, args))
                        .with(Flag.ONE_PARTITION_IN_MULTI)
                        .fast(),
                Command.read(
                                Fetch.EXPORT.command(),
                                2,
                                "Export a value",
                                (data, args, reply) -> export(data, args, false, reply))
                        .with(Flag.INTERNAL),
                Command.change(
                                Fetch.TAKE.command(),
                                2,
                                "Export and delete a value",
                                (data, args, reply) -> export(data, args, true, reply))
                        .with(Flag.INTERNAL),
                Command.write(Fetch.IMPORT, 3, "Store an exported value", RenameCommands::restore)
                        .with(Flag.INTERNAL));
    }

    private static void rename(Operands keys, Args args, Reply reply) {
        if (!hasSource(keys, args)) {
            throw new CommandException(NO_SUCH_KEY);
        }
        if (!args.same(SOURCE, TARGET)) {
            transfer(keys, args, true);
            emitRename(keys, args);
        }
        reply.ok();
    }

    private static void renameIfAbsent(Operands keys, Args args, Reply reply) {
        if (!hasSource(keys, args)) {
            throw new CommandException(NO_SUCH_KEY);
        }
        boolean free = KeyLookup.find(keys.data(), args, TARGET) == MISSING;
        if (free) {
            transfer(keys, args, true);
            emitRename(keys, args);
        }
        reply.integer(free);
    }

    /** A source in another partition has had its event there, when it was taken. */
    private static void emitRename(Operands keys, Args args) {
        if (keys.isHere(SOURCE)) {
            KeyspaceEvents.emit(keys.data(), args, SOURCE, "rename_from");
        }
        KeyspaceEvents.emit(keys.data(), args, TARGET, "rename_to");
    }

    static boolean hasSource(Operands keys, Args args) {
        return keys.isHere(SOURCE)
                ? KeyLookup.find(keys.data(), args, SOURCE) != MISSING
                : !Frames.isNull(keys.answer(SOURCE));
    }

    static void transfer(Operands keys, Args args, boolean moves) {
        Keyspace data = keys.data();
        if (!keys.isHere(SOURCE)) {
            storeFetched(keys, data, args);
        } else if (!data.canMirror(KeyLookup.find(data, args, SOURCE), args.length(TARGET), moves)) {
            throw new CommandException(TOO_LARGE_TO_MIRROR);
        } else if (moves) {
            CommandException.unlessStored(
                    data.rename(args.address(SOURCE), args.length(SOURCE), args.address(TARGET), args.length(TARGET)));
        } else {
            CommandException.unlessStored(
                    data.copy(args.address(SOURCE), args.length(SOURCE), args.address(TARGET), args.length(TARGET)));
        }
    }

    /** Gives the target key the value that was fetched from the source's partition. */
    static void storeFetched(Operands keys, Keyspace target, Args args) {
        long value = Frames.content(keys.answer(SOURCE));
        storeExported(target, args, TARGET, Frames.content(value), (int) Frames.number(value));
    }

    static void storeExported(Keyspace data, Args args, int key, long value, int length) {
        if (!data.canMirrorRestore(value, length, args.length(key))) {
            throw new CommandException(TOO_LARGE_TO_MIRROR);
        }
        restore(data, args, key, value, length);
    }

    private static void export(Keyspace data, Args args, boolean takes, Reply reply) {
        long entry = KeyLookup.find(data, args, 1);
        if (entry == MISSING) {
            reply.nil();
            return;
        }
        CommandException.unlessFits(reply.buffer(), data.bytes(entry));
        if (takes && !couldPutBack(data, entry, args.length(1), reply.buffer())) {
            throw new CommandException(
                    "OOM the value is too large for this node to carry between partitions, so nothing was"
                            + " changed; give both keys one {hash tag}, or raise spec.capacity.memory");
        }
        reply.array(2);
        int mark = reply.mark();
        data.export(entry, reply.buffer());
        reply.bulkFrom(mark);
        if (takes) {
            KeyLookup.delete(data, args, 1);
            KeyspaceEvents.emit(data, args, 1, "rename_from");
        }
        reply.integer(data.version(args.address(1), args.length(1)));
    }

    /**
     * Whether a value that is taken now could be put back. Putting it back must never fail, so the take is refused
     * instead. The node that asked holds the value twice, in the answer and in its next call, and a third time if that
     * call or its replication goes over a link.
     */
    private static boolean couldPutBack(Keyspace data, long entry, int keyLength, Buffer answer) {
        boolean overLink = answer.ceiling() < Long.MAX_VALUE;
        long room = overLink ? answer.ceiling() : answer.budget().limit();
        return data.bytes(entry) * (overLink || data.mirrored() ? 3 : 2) <= room
                && data.canMirror(entry, keyLength, false);
    }

    private static void restore(Keyspace data, Args args, Reply reply) {
        restore(data, args, 1, args.address(2), args.length(2));
        KeyspaceEvents.emit(data, args, 1, "restore");
        reply.ok();
    }

    private static void restore(Keyspace data, Args args, int key, long value, int length) {
        int outcome = data.restore(args.address(key), args.length(key), value, length);
        if (outcome == Keyspace.MALFORMED) {
            throw new CommandException("ERR this node cannot read the value that another node exported");
        }
        CommandException.unlessStored(outcome != Keyspace.NO_ROOM);
    }
}
