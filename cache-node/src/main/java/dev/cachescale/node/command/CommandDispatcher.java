package dev.cachescale.node.command;

import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Transaction;
import dev.cachescale.node.stats.CommandCounters;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.Slots;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Checks each request of a client, and decides where it runs: on the connection, on one partition, or in several steps.
 *
 * <p>Routing and running are separate because the shard stands between them: it may run a routed command here, send it
 * to another shard or node, park it, or redirect the client. So {@link #route} changes nothing when it names a
 * partition, and a command that runs on a partition needs only a {@link RequestContext}, not the {@link Session}.
 * Anything more than one command on one partition becomes a {@link MultiStepCommand}, whose calls reach the {@link
 * CommandExecutor} of each owner.
 *
 * <p>The dispatcher remembers the request that it last routed, so handlers must not call it. They call the executor.
 */
public final class CommandDispatcher {
    public static final int ANSWERED = -1;
    public static final int MULTI_STEP = -2;

    private static final int SEVERAL = -3;
    private static final int NO_KEYS = -4;

    private static final Set<String> IN_SUBSCRIBED_MODE = Set.of(
            "subscribe",
            "psubscribe",
            "ssubscribe",
            "unsubscribe",
            "punsubscribe",
            "sunsubscribe",
            "ping",
            "quit",
            "reset");

    private final CommandExecutor executor;
    private final CommandTable table;
    private final CommandMonitor monitor;
    private final Command.MultiStep scatterGather;
    private final int slotShift;

    private @Nullable Command routed;
    private @Nullable Session sender;
    private int slot = MultiStepCommand.ANY_SLOT;
    private @Nullable MultiStepCommand started;

    /** Makes a dispatcher that hands the commands which need several partitions to {@code scatterGather}. */
    public CommandDispatcher(CommandExecutor executor, int partitions, Command.MultiStep scatterGather) {
        this.executor = executor;
        this.scatterGather = scatterGather;
        table = executor.table();
        monitor = executor.monitor();
        slotShift = Integer.numberOfTrailingZeros(Slots.COUNT / partitions);
    }

    /** Adds commands to this shard's table. */
    public void add(CommandGroup group) {
        table.add(group);
        monitor.publish(table.counters());
    }

    public CommandExecutor executor() {
        return executor;
    }

    /**
     * Checks a request. Returns the one partition that it must run on, having changed nothing; or {@link #ANSWERED},
     * with the reply written; or {@link #MULTI_STEP}.
     */
    public int route(Session session, Args args, Reply reply) {
        if (args.count() == 0) {
            return ANSWERED;
        }
        Command command;
        int partition;
        try {
            command = table.check(args);
            session.lastCommand(command.name());
            if (!session.authenticated() && !command.has(Flag.NO_AUTH)) {
                throw new CommandException("NOAUTH Authentication required.");
            }
            if (session.inSubscribedMode()) {
                requireAllowedInSubscribedMode(command);
            }
            executor.requireFormatLevel(command);
            partition = locate(command, args, session.clusterPort());
            if (session.transaction().isOpen() && !command.has(Flag.UNQUEUED)) {
                queue(command, session.transaction(), args, partition);
                reply.status("QUEUED");
                return ANSWERED;
            }
            if (session.clusterPort()) {
                command.checkOnClusterPort(args);
            }
        } catch (CommandException error) {
            reject(session, args, error.reply(), reply);
            return ANSWERED;
        }
        routed = command;
        sender = session;
        return partition >= 0 && command.runsOnPartition() && !command.has(Flag.BLOCKING)
                ? partition
                : answerOrStart(command, session, args, reply);
    }

    /** The command just routed. */
    public Command command() {
        return Objects.requireNonNull(routed, "no request has been routed");
    }

    /** The slot of the first key of the command just routed. */
    public int slot() {
        return slot;
    }

    /** Whether the command just routed may change data. */
    public boolean writes() {
        return command().has(Flag.WRITE);
    }

    /** Whether the request just routed names exactly one key, and as its first argument. */
    public boolean hasOneKey(Args args) {
        KeySpec keys = command().keys();
        return keys.first() == 1 && (keys.last() == 1 || args.count() == 2);
    }

    /** Runs the command just routed. */
    public void run(RequestContext context, Keyspace data, Args args, Reply reply) {
        Command command = command();
        int mark = reply.mark();
        long start = monitor.timer().start(command.counters());
        executor.run(command, context, data, args, reply);
        count(command, start, args, reply, mark);
    }

    /** Counts a request that was forwarded, and has its answer. */
    public void countForwarded(Session session, CommandCounters command, long nanos, Buffer request, Buffer answer) {
        if (monitor.ran(command, nanos, answer, 0)) {
            try (RequestReader reader = executor.read(request.address(), request.length())) {
                monitor.logSlow(session, reader.next(), nanos);
            }
        }
    }

    /** Hands over the command for which {@link #route} returned {@link #MULTI_STEP}. The caller closes it. */
    public MultiStepCommand takeMultiStep() {
        MultiStepCommand taken = Objects.requireNonNull(started, "the last request was no multi-step command");
        started = null;
        return taken;
    }

    /** Sets {@link #slot}, and returns the partition of the request's keys, or {@link #SEVERAL} or {@link #NO_KEYS}. */
    private int locate(Command command, Args args, boolean clusterPort) {
        KeySpec keys = command.keys();
        if (keys.none() || args.count() == 1) {
            slot = MultiStepCommand.ANY_SLOT;
            return NO_KEYS;
        }
        slot = slotOf(args, keys.first());
        CrossPartition strategy = command.crossPartition();
        int differences = strategy == null ? 0 : strategy.optionSlotDifferences(args, slot, clusterPort);
        int last = keys.lastIn(args);
        for (int i = keys.next(keys.first()); i <= last; i = keys.next(i)) {
            differences |= slot ^ slotOf(args, i);
        }
        if (differences != 0 && clusterPort) {
            throw new CommandException(CommandException.CROSS_SLOT);
        }
        if (differences >> slotShift == 0) {
            return slot >> slotShift;
        }
        if (strategy == null && command.runsOnPartition()) {
            throw new CommandException(CommandException.CROSS_SLOT);
        }
        return SEVERAL;
    }

    private static void requireAllowedInSubscribedMode(Command command) {
        if (!IN_SUBSCRIBED_MODE.contains(command.name())) {
            throw new CommandException(
                    "ERR Can't execute '" + command.name() + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE /"
                            + " PING / QUIT / RESET are allowed in this context");
        }
    }

    private static int slotOf(Args args, int i) {
        if (args.length(i) > KeySpec.MAX_BYTES) {
            throw new CommandException("ERR key is too long: a key may have " + KeySpec.MAX_BYTES + " bytes");
        }
        return KeySlot.of(args, i);
    }

    private void queue(Command command, Transaction transaction, Args args, int partition) {
        if (command.has(Flag.NO_MULTI)) {
            throw new CommandException("ERR Command not allowed inside a transaction");
        }
        if (partition == SEVERAL && command.has(Flag.ONE_PARTITION_IN_MULTI)) {
            throw new CommandException(CommandException.CROSS_SLOT);
        }
        transaction.queue(args, slot);
    }

    /** Replies to a request that could neither run nor be queued. That aborts an open transaction. */
    private void reject(Session session, Args args, String error, Reply reply) {
        Command command = table.named(args);
        monitor.rejected(command == null ? null : command.counters(), args.is(0, "exec") ? "EXECABORT " : error);
        if (isHttp(args)) {
            session.quit();
        }
        if (args.is(0, "exec")) {
            session.transaction().end();
            reply.error("EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", ""));
        } else {
            session.transaction().abort();
            reply.error(error);
        }
    }

    /** Whether a line comes from a web page that was made to post to this port, with commands in its body. */
    private static boolean isHttp(Args args) {
        return args.is(0, "post") || args.is(0, "host:");
    }

    private void count(Command command, long start, Args args, Reply reply, int mark) {
        long nanos = monitor.timer().stop(command.counters(), start);
        if (monitor.ran(command.counters(), nanos, reply.buffer(), mark)) {
            monitor.logSlow(Objects.requireNonNull(sender), args, nanos);
        }
    }

    private int answerOrStart(Command command, Session session, Args args, Reply reply) {
        int mark = reply.mark();
        if (command.handler() instanceof Command.OnSession handler && command.stepsOutsideTransaction() == null) {
            long start = monitor.timer().start(command.counters());
            try {
                Command.MayWait attempt = command.mayWait();
                if (attempt == null) {
                    handler.run(session, args, reply);
                } else {
                    started = attempt.runOrStart(session, args, reply);
                    if (started != null) {
                        return MULTI_STEP;
                    }
                }
            } catch (CommandException error) {
                reply.replaceWith(error, mark);
            }
            count(command, start, args, reply, mark);
            return ANSWERED;
        }
        try {
            Command.MultiStep steps = command.handler() instanceof Command.MultiStep handler
                    ? handler
                    : Objects.requireNonNullElse(command.stepsOutsideTransaction(), scatterGather);
            started = steps.start(session, args);
            return MULTI_STEP;
        } catch (CommandException error) {
            reply.replaceWith(error, mark);
            monitor.ran(command.counters(), 0, reply.buffer(), mark);
            return ANSWERED;
        }
    }
}
