package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.DatabaseAccess;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;

/**
 * Makes a call conditional on a key being unchanged. A node first fetches the key's version, and later sends that
 * version back in a <em>guard</em>: a request that has no reply while the version holds, and otherwise ends its call.
 * The owner keeps no list of who depends on a key, so this works from any node.
 */
public final class VersionGuard {
    /** An upper bound on the size of a guard and its switches, not counting its key. */
    public static final int OVERHEAD_BYTES = 64 + 2 * DatabaseAccess.SWITCH_BYTES;

    /** The error of a guard whose key has changed. Clients never see it. */
    private static final String CHANGED = "CHANGED";

    private static final String VERSION = "cs.version";
    private static final String GUARD = "cs.guard";

    private VersionGuard() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "transactions",
                Command.read(
                                VERSION,
                                2,
                                "Get a key's version",
                                (data, args, reply) -> reply.integer(version(data, args)))
                        .with(Flag.INTERNAL),
                Command.read(GUARD, 3, "Go on only if a key has this version", VersionGuard::check)
                        .with(Flag.INTERNAL)
                        .with(Flag.GUARD));
    }

    /** Writes the request for the version of the key at a position. */
    public static void requestVersion(Buffer out, Args args, int key) {
        Frames.array(out, 2);
        Frames.bulk(out, VERSION);
        args.writeTo(out, key);
    }

    /** Writes a guard for the key at a position. */
    public static void write(Buffer out, Args args, int key, long version) {
        Frames.array(out, 3);
        Frames.bulk(out, GUARD);
        args.writeTo(out, key);
        Frames.bulk(out, version);
    }

    /** As {@link #write}, for a key of any database, among requests that are in database 0. */
    public static void writeInDatabase(Buffer out, int database, Args args, int key, long version) {
        if (database == 0) {
            write(out, args, key, version);
            return;
        }
        DatabaseAccess.writeSwitch(out, database);
        write(out, args, key, version);
        DatabaseAccess.writeSwitch(out, 0);
    }

    /** Whether a call ended at one of the guards that it began with. */
    static boolean failed(Buffer answer) {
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
}
