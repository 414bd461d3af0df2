package dev.cachescale.node.command;

import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import org.jspecify.annotations.Nullable;

/**
 * One row of the command table. It says how a request is checked, where it runs and what {@code COMMAND} tells of it.
 *
 * @param name in lower case; a subcommand's is {@code parent|child}
 * @param arity the number of arguments with the name, or minus the least number
 * @param flags a bit for each {@link Flag}
 * @param spread how it runs when it needs several partitions; without one, such a request is refused
 */
public record Command(
        String name,
        int arity,
        int flags,
        KeySpec keys,
        String summary,
        Handler handler,
        @Nullable ScatterGather scatterGather) {

    public enum Flag {
        WRITE,
        READONLY,
        /** May need memory. */
        DENYOOM,
        /** Takes constant time. */
        FAST,
        /** Works without the password. */
        NO_AUTH,
        /** Refused in a transaction. */
        NO_MULTI,
        /** Runs at once in a transaction. */
        UNQUEUED,
        /** Only nodes send it. Its name and arguments are part of the peer protocol. */
        INTERNAL,
        /** If it fails, the rest of its call does not run. */
        GUARD
    }

    /** What a command does. Each kind may throw a {@link Refusal}, before it has changed anything. */
    public sealed interface Handler {}

    /** Runs on the shard that owns the partition of its keys. */
    public non-sealed interface OnData extends Handler {
        void run(Keyspace data, Args args, Reply reply);
    }

    /** Runs where the connection is. */
    public non-sealed interface OnSession extends Handler {
        void run(Session session, Args args, Reply reply);
    }

    /** Runs as an errand, which must copy what it needs of the arguments. */
    public non-sealed interface MultiStep extends Handler {
        MultiStepCommand start(Session session, Args args);
    }

    /** A command that reads the key in its first argument, unless {@link #at} says otherwise. */
    public static Command read(String name, int arity, String summary, OnData handler) {
        return new Command(name, arity, 0, KeySpec.FIRST, summary, handler, null).with(Flag.READONLY);
    }

    /** A command that may store more. */
    public static Command write(String name, int arity, String summary, OnData handler) {
        return change(name, arity, summary, handler).with(Flag.DENYOOM);
    }

    /** A command that changes or removes what is stored. */
    public static Command change(String name, int arity, String summary, OnData handler) {
        return new Command(name, arity, 0, KeySpec.FIRST, summary, handler, null).with(Flag.WRITE);
    }

    public static Command local(String name, int arity, String summary, OnSession handler) {
        return new Command(name, arity, 0, KeySpec.NONE, summary, handler, null);
    }

    /** A transaction cannot queue an errand, so it refuses this command unless that is {@link Flag#UNQUEUED}. */
    public static Command multiStep(String name, int arity, String summary, MultiStep handler) {
        return new Command(name, arity, 0, KeySpec.NONE, summary, handler, null).with(Flag.NO_MULTI);
    }

    public Command with(Flag flag) {
        return new Command(name, arity, flags | 1 << bit(flag), keys, summary, handler, scatterGather);
    }

    public Command fast() {
        return with(Flag.FAST);
    }

    public Command at(KeySpec positions) {
        return new Command(name, arity, flags, positions, summary, handler, scatterGather);
    }

    public Command across(KeySpec positions, ScatterGather how) {
        return new Command(name, arity, flags, positions, summary, handler, how);
    }

    public boolean has(Flag flag) {
        return (flags >>> bit(flag) & 1) != 0;
    }

    boolean accepts(int count) {
        return arity > 0 ? count == arity : count >= -arity;
    }

    @SuppressWarnings("EnumOrdinal") // The bits never leave this process.
    private static int bit(Flag flag) {
        return flag.ordinal();
    }
}
