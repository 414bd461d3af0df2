package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.CrossPartition;
import dev.cachescale.node.command.DatabaseAccess;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Runs a transaction, or one command that needs several partitions, with exactly one call to each partition.
 *
 * <p>Making only one call is what keeps the work atomic within a partition. Most executions need a single round. A
 * command that carries a value from one partition to another, as {@code RENAME} does, holds back the whole call to the
 * target until the source has answered, which gives the result of running the commands one by one. If no such order
 * exists, the execution is refused before anything is sent. If a target then refuses a value, a last round
 * <em>compensates</em>: it puts the value back at its source.
 *
 * <p>The requests are walked once to plan, once for each round and once to reply. That is cheaper than keeping an
 * object for each of a million keys.
 */
final class ScatterGatherExecution implements MultiStepCommand {
    static final int NO_TRANSACTION = -1;

    private enum Stage {
        NEW,
        CALLING,
        COMPENSATING
    }

    private interface Walker {
        /**
         * Called after a command has declared its parts. There is no strategy if the command runs whole on one
         * partition, or on the session.
         */
        void visit(Command command, @Nullable ScatterGather scatterGather, Args args);
    }

    private final Coordinator coordinator;
    private final Session session;
    private final Buffer requests;
    private final Buffer guards;
    private final PartitionCalls parts;
    private final int queued;
    private final int slot;

    private Stage stage = Stage.NEW;
    private int guarded;
    private int highestGuardedDatabase;

    /**
     * Takes over the requests in {@code from}, which is left empty.
     *
     * @param queued the number of requests in a transaction, or {@link #NO_TRANSACTION}
     */
    ScatterGatherExecution(Coordinator coordinator, Session session, Buffer from, int queued, int slot) {
        this.coordinator = coordinator;
        this.session = session;
        this.queued = queued;
        this.slot = slot;
        parts = new PartitionCalls(coordinator, session);
        guards = coordinator.buffer();
        requests = coordinator.buffer();
        requests.swap(from);
    }

    static CommandException watchAcrossPartitions() {
        return new CommandException(
                "CROSSSLOT a transaction with WATCH must keep to one partition; give the watched keys and"
                        + " the keys it uses one {hash tag}");
    }

    /** Takes over the guards of the watched keys. The transaction may then use only their partition. */
    void guard(int partition, int highestDatabase, Buffer from) {
        highestGuardedDatabase = highestDatabase;
        guarded = partition;
        guards.swap(from);
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        if (stage == Stage.NEW) {
            stage = Stage.CALLING;
            plan();
        }
        if (stage == Stage.CALLING) {
            if (!guards.isEmpty() && calls.answers() > 0 && VersionGuard.failed(calls.answer(0))) {
                reply.nilArray();
                return true;
            }
            parts.receive(calls);
            if (parts.hasMore()) {
                send(calls);
                return false;
            }
            stage = Stage.COMPENSATING;
            if (parts.chained() && compensate(calls)) {
                return false;
            }
        }
        if (queued != NO_TRANSACTION) {
            reply.array(queued);
        }
        walk((command, scatterGather, args) -> gather(command, scatterGather, args, reply));
        return true;
    }

    @Override
    public int slot() {
        return slot;
    }

    @Override
    public void close() {
        requests.close();
        guards.close();
        parts.close();
    }

    private void plan() {
        // If a SELECT failed alone, the commands after it would run in the wrong database.
        walk((command, scatterGather, args) -> DatabaseAccess.requireFormatLevel(
                coordinator.node(), parts.context().database()));
        if (!guards.isEmpty()) {
            DatabaseAccess.requireFormatLevel(coordinator.node(), highestGuardedDatabase);
            parts.head(guarded, highestGuardedDatabase);
            if (parts.size() > 1) {
                throw watchAcrossPartitions();
            }
        }
        coordinator.requireBufferSpace(requests.length());
        parts.plan();
    }

    private void send(CallRound calls) {
        parts.open(calls);
        Buffer head = guards.isEmpty() ? null : parts.head(guarded, highestGuardedDatabase);
        if (head != null) {
            head.put(guards);
        }
        walk((command, scatterGather, args) -> {});
    }

    private boolean compensate(CallRound calls) {
        boolean[] added = {false};
        walk((command, scatterGather, args) ->
                added[0] |= scatterGather != null && scatterGather.compensate(args, parts, calls));
        return added[0];
    }

    private void gather(Command command, @Nullable ScatterGather scatterGather, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            if (session.clusterPort()) {
                command.checkOnClusterPort(args);
            }
            if (scatterGather != null) {
                scatterGather.gather(command, session, args, parts, reply);
            } else if (isSelect(command)) {
                session.select(DatabaseAccess.selected(session, args));
                reply.ok();
            } else if (command.handler() instanceof Command.OnSession handler) {
                handler.run(session, args, reply);
            } else {
                reply.copy(parts.required(0));
            }
        } catch (CommandException error) {
            reply.replaceWith(error, mark);
        }
        if (queued != NO_TRANSACTION) {
            // The time of a transaction is that of its EXEC.
            coordinator.executor().monitor().ran(command.counters(), 0, reply.buffer(), mark);
        }
    }

    private void walk(Walker walker) {
        parts.rewind();
        CommandExecutor executor = coordinator.executor();
        try (RequestReader reader = executor.read(requests.address(), requests.length())) {
            while (reader.hasNext()) {
                Args args = reader.next();
                Command command = executor.table().find(args);
                parts.nextCommand();
                Progress.advance();
                if (isSelect(command)) {
                    select(args);
                } else if (refusedOnPort(command, args)) {
                    walker.visit(command, null, args);
                    continue;
                }
                int partition = solePartition(command, args);
                ScatterGather scatterGather = partition < 0 ? (ScatterGather) command.crossPartition() : null;
                if (scatterGather != null) {
                    scatterGather.scatter(command, args, parts);
                } else if (partition >= 0) {
                    Buffer out = parts.part(partition, command.has(Flag.WRITE));
                    if (out != null) {
                        reader.copyTo(out);
                    }
                }
                walker.visit(command, scatterGather, args);
            }
        }
    }

    private static boolean isSelect(Command command) {
        return command.name().equals("select");
    }

    /** Follows a queued {@code SELECT}. A bad one changes nothing, and gets its error when the replies are gathered. */
    private void select(Args args) {
        try {
            parts.select(DatabaseAccess.selected(session, args));
        } catch (CommandException invalid) {
            // The database stays as it is.
        }
    }

    /** Whether the request breaks a rule of the cluster port, and so has no parts. */
    private boolean refusedOnPort(Command command, Args args) {
        try {
            if (session.clusterPort()) {
                command.checkOnClusterPort(args);
            }
            return false;
        } catch (CommandException refused) {
            return true;
        }
    }

    /** The partition on which a command can run whole, or -1. */
    private int solePartition(Command command, Args args) {
        KeySpec keys = command.keys();
        if (keys.none() || !command.runsOnPartition()) {
            return -1;
        }
        int firstSlot = KeySlot.of(args, keys.first());
        CrossPartition strategy = command.crossPartition();
        if (strategy != null
                && coordinator.partitionOf(strategy.optionSlotDifferences(args, firstSlot, session.clusterPort()))
                        != 0) {
            return -1;
        }
        int partition = coordinator.partitionOf(firstSlot);
        int last = keys.lastIn(args);
        for (int i = keys.next(keys.first()); i <= last; i = keys.next(i)) {
            if (parts.partitionOf(args, i) != partition) {
                return -1;
            }
        }
        return partition;
    }
}
