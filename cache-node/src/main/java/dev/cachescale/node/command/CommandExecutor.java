package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.FormatLevel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands against one partition's keyspace. Every such command comes through here, whether a client sent it to
 * this shard, a peer forwarded it, or a transaction queued it.
 *
 * <p>The executor is re-entrant: a handler may call it to run other commands. It keeps nothing about a command in
 * fields. A nested command's error replaces only that command's reply, and each level of nesting parses into its own
 * arguments. Like any write, a nested one ends the life of the store addresses that the outer handler holds.
 */
public final class CommandExecutor {
    private final CommandTable table;
    private final NodeView node;
    private final CommandMonitor monitor;

    /** One for each level of nesting so far, kept so that running a call allocates nothing. */
    private final List<RequestReader> readers = new ArrayList<>();

    public CommandExecutor(CommandTable table, NodeView node, CommandMonitor monitor) {
        this.monitor = monitor;
        this.table = table;
        this.node = node;
    }

    public CommandMonitor monitor() {
        return monitor;
    }

    public CommandTable table() {
        return table;
    }

    /** Runs a command whose arity has been checked, and appends its reply. Returns false if that reply is an error. */
    public boolean run(Command command, RequestContext context, Keyspace data, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            requireFormatLevel(command);
            if (context.database() != 0) {
                requireDatabase(command, context, data);
            }
            if (command.handler() instanceof Command.OnData handler) {
                handler.run(data, args, reply);
            } else if (command.handler() instanceof Command.InContext handler) {
                handler.run(context, data, args, reply);
            } else {
                throw new CommandException("ERR '" + command.name() + "' does not run on a partition");
            }
            return true;
        } catch (CommandException error) {
            reply.replaceWith(error, mark);
            return false;
        }
    }

    /**
     * Runs a call: whole requests that a node has checked or made, with their replies back to back. It goes on after a
     * command's error, but stops at a failed guard and at a request that cannot be parsed. Returns what the timer measured.
     */
    public long runAll(RequestContext context, Keyspace data, long address, int length, Reply reply) {
        long nanos = 0;
        try (RequestReader requests = read(address, length)) {
            boolean goesOn = true;
            while (goesOn && requests.hasNext()) {
                Progress.advance();
                Args args = requests.next();
                if (DatabaseAccess.isSwitch(args)) {
                    context = context.withDatabase(DatabaseAccess.number(args, 1));
                    data = data.sibling(context.database());
                    continue;
                }
                Command command = findInCall(args, reply);
                if (command != null) {
                    long start = monitor.timer().start(command.counters());
                    goesOn = run(command, context, data, args, reply) || !command.has(Command.Flag.GUARD);
                    nanos += monitor.timer().stop(command.counters(), start);
                }
            }
        } catch (CommandException brokenRequest) {
            reply.error(brokenRequest.reply());
        }
        return nanos;
    }

    /** Lends out a reader of the requests at an address. The caller closes it before it returns. */
    public RequestReader read(long address, int length) {
        int level = 0;
        while (level < readers.size() && readers.get(level).isOpen()) {
            level++;
        }
        if (level == readers.size()) {
            readers.add(new RequestReader());
        }
        return readers.get(level).open(address, length);
    }

    /**
     * Throws if a node of the fleet is too old for the command. The connection's shard asks before it queues or
     * forwards the command. The owner asks again, because an older node may have joined in between.
     */
    void requireFormatLevel(Command command) {
        if (command.formatLevel() > FormatLevel.BASE
                && command.formatLevel() > node.table().formatLevel()) {
            throw new CommandException("ERR '" + command.name() + "' needs a newer image: the fleet still runs an older"
                    + " one; wait for the update to finish, or set spec.image");
        }
    }

    private void requireDatabase(Command command, RequestContext context, Keyspace data) {
        DatabaseAccess.requireFormatLevel(node, context.database());
        if (command.has(Command.Flag.DENYOOM)) {
            DatabaseAccess.requireOpen(data);
        }
    }

    /** Null if the request has got an error instead. */
    private @Nullable Command findInCall(Args args, Reply reply) {
        try {
            return table.find(args);
        } catch (CommandException error) {
            reply.error(error.reply());
            return null;
        }
    }
}
