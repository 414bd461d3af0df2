package dev.cachescale.node.command;

import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.builtin.collection.HashCommands;
import dev.cachescale.node.command.builtin.collection.SetAlgebra;
import dev.cachescale.node.command.builtin.collection.SetCommands;
import dev.cachescale.node.command.builtin.collection.Sort;
import dev.cachescale.node.command.builtin.connection.ConnectionCommands;
import dev.cachescale.node.command.builtin.connection.TransactionCommands;
import dev.cachescale.node.command.builtin.key.Dump;
import dev.cachescale.node.command.builtin.key.ExpiryCommands;
import dev.cachescale.node.command.builtin.key.KeyCommands;
import dev.cachescale.node.command.builtin.key.KeyListing;
import dev.cachescale.node.command.builtin.key.RenameCommands;
import dev.cachescale.node.command.builtin.key.RenameIfAbsent;
import dev.cachescale.node.command.builtin.key.Scan;
import dev.cachescale.node.command.builtin.server.ClusterCommands;
import dev.cachescale.node.command.builtin.server.Introspection;
import dev.cachescale.node.command.builtin.server.ServerCommands;
import dev.cachescale.node.command.builtin.string.BitCommands;
import dev.cachescale.node.command.builtin.string.CounterCommands;
import dev.cachescale.node.command.builtin.string.Lcs;
import dev.cachescale.node.command.builtin.string.StringCommands;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.Slots;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Decides where each request runs, and runs it.
 *
 * <p>The two are separate steps because the shard stands between them: it may run a routed command here, send it to
 * another shard or node, park it, or redirect the client. So {@link #route} changes nothing when it names a partition,
 * and whatever runs on a partition needs no {@link Session}. All that is more than one command on one partition becomes
 * an {@link MultiStepCommand}, whose calls come back through {@link #runAll} on the owners' shards.
 */
public final class CommandDispatcher {
    public static final int ANSWERED = -1;
    public static final int MULTI_STEP = -2;

    public static final String CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";

    private static final int SEVERAL = -3;
    private static final int NO_KEYS = -4;

    private final CommandTable table = new CommandTable();
    private final int slotShift;
    private final Coordinator coordinator;
    private final Args called = new Args();

    private Command routed;
    private int slot = MultiStepCommand.ANY_SLOT;
    private @Nullable MultiStepCommand takeMultiStep;

    /** The command table gets the rows of {@code more} beside those of this package. */
    public CommandDispatcher(NodeView node, int partitions, BufferBudget budget, List<CommandGroup> more) {
        slotShift = Integer.numberOfTrailingZeros(Slots.COUNT / partitions);
        coordinator = new Coordinator(table, node, partitions, budget);
        int maxValueBytes = NodeRuntime.maxValueBytes(node.memory());
        List<CommandGroup> groups = List.of(
                StringCommands.group(maxValueBytes),
                CounterCommands.group(),
                Lcs.group(),
                BitCommands.group(maxValueBytes),
                KeyCommands.group(),
                RenameCommands.group(),
                Dump.group(),
                Sort.group(),
                ExpiryCommands.group(),
                Scan.group(coordinator),
                HashCommands.group(),
                SetCommands.group(),
                SetAlgebra.group(),
                TransactionCommands.group(coordinator),
                GatherThenRun.group(table),
                ConnectionCommands.group(),
                ServerCommands.group(node),
                ClusterCommands.group(node),
                Introspection.group(table));
        groups.forEach(table::add);
        more.forEach(table::add);
        routed = groups.get(0).commands().get(0);
    }

    /**
     * Checks a request. Returns the one partition that it must run on, having changed nothing; or {@link #ANSWERED},
     * with the reply written; or {@link #ERRAND}.
     */
    public int route(Session session, Args args, Reply reply) {
        if (args.count() == 0) {
            return ANSWERED;
        }
        Command command;
        int partition;
        try {
            command = table.check(args);
            if (!session.authenticated() && !command.has(Flag.NO_AUTH)) {
                throw new CommandException("NOAUTH Authentication required.");
            }
            partition = locate(command, args, session.clusterPort());
            if (session.transaction().isOpen() && !command.has(Flag.UNQUEUED)) {
                session.transaction().queue(command, args, slot, partition == SEVERAL);
                reply.status("QUEUED");
                return ANSWERED;
            }
        } catch (CommandException error) {
            if (ConnectionCommands.isHttp(args)) {
                session.quit();
            }
            reply.error(session.transaction().reject(args, error.reply()));
            return ANSWERED;
        }
        routed = command;
        return partition >= 0 && command.handler() instanceof Command.OnData
                ? partition
                : answerOrStart(command, session, args, reply);
    }

    /** The slot of the first key of the command just routed. */
    public int slot() {
        return slot;
    }

    public boolean writes() {
        return routed.has(Flag.WRITE);
    }

    /** The command just routed. */
    public Command command() {
        return routed;
    }

    /** Runs the command just routed. */
    public void run(Keyspace data, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            ((Command.OnData) routed.handler()).run(data, args, reply);
        } catch (CommandException error) {
            reply.rewind(mark);
            reply.error(error.reply());
        }
    }

    /** Hands over the started, after {@link #route} returned {@link #ERRAND}. The caller closes it. */
    public MultiStepCommand takeMultiStep() {
        MultiStepCommand taken = Objects.requireNonNull(takeMultiStep, "the last request was no errand");
        takeMultiStep = null;
        return taken;
    }

    /** Runs a call: whole requests that a node has checked or made, with their replies back to back. */
    public void runAll(Keyspace data, long address, int length, Reply reply) {
        for (int at = 0; at < length; ) {
            int mark = reply.mark();
            boolean mayGoOn = false;
            Progress.advance();
            try {
                at += coordinator.read(address + at, length - at, called);
                mayGoOn = true;
                Command command = table.find(called);
                mayGoOn = !command.has(Flag.GUARD);
                if (!(command.handler() instanceof Command.OnData handler)) {
                    throw new CommandException("ERR '" + command.name() + "' does not run on a partition");
                }
                handler.run(data, called, reply);
            } catch (CommandException error) {
                reply.rewind(mark);
                reply.error(error.reply());
                if (!mayGoOn) {
                    break;
                }
            }
        }
        called.clear();
    }

    private int locate(Command command, Args args, boolean clusterPort) {
        KeySpec keys = command.keys();
        if (keys.none()) {
            slot = MultiStepCommand.ANY_SLOT;
            return NO_KEYS;
        }
        slot = slotOf(args, keys.first());
        int differences = 0;
        int last = keys.lastIn(args);
        for (int i = keys.first() + keys.step(); i <= last; i += keys.step()) {
            differences |= slot ^ slotOf(args, i);
        }
        if (differences != 0 && clusterPort) {
            throw new CommandException(CROSS_SLOT);
        }
        if (differences >> slotShift == 0) {
            return slot >> slotShift;
        }
        if (command.scatterGather() == null && command.handler() instanceof Command.OnData) {
            throw new CommandException(CROSS_SLOT);
        }
        return SEVERAL;
    }

    private static int slotOf(Args args, int i) {
        if (args.length(i) > KeySpec.MAX_BYTES) {
            throw new CommandException("ERR key is too long: a key may have " + KeySpec.MAX_BYTES + " bytes");
        }
        return KeySlot.of(args, i);
    }

    private int answerOrStart(Command command, Session session, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            if (command.handler() instanceof Command.OnSession handler) {
                handler.run(session, args, reply);
                return ANSWERED;
            }
            if (command.handler() instanceof Command.MultiStep handler) {
                takeMultiStep = handler.start(session, args);
            } else if (command.name().equals(RenameIfAbsent.NAME)) {
                takeMultiStep = new RenameIfAbsent(args, coordinator, coordinator.single(session, args));
            } else if (command.name().equals(KeyListing.NAME)) {
                takeMultiStep = new KeyListing(coordinator, session, args);
            } else {
                takeMultiStep = coordinator.single(session, args);
            }
            return MULTI_STEP;
        } catch (CommandException error) {
            reply.rewind(mark);
            reply.error(error.reply());
            return ANSWERED;
        }
    }
}
