package dev.cachescale.node.command;

import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Refusal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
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
 * an {@link Errand}, whose calls come back through {@link #runAll} on the owners' shards.
 */
public final class Interpreter {
    public static final int ANSWERED = -1;
    public static final int ERRAND = -2;

    static final String CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";

    private static final int SEVERAL = -3;
    private static final int NO_KEYS = -4;

    private final CommandTable table = new CommandTable();
    private final int slotShift;
    private final Batches batches;
    private final Args called = new Args();

    private Command routed;
    private int slot = Errand.ANY_SLOT;
    private @Nullable Errand errand;

    /** The command table gets the rows of {@code more} beside those of this package. */
    public Interpreter(NodeView node, int partitions, BufferBudget budget, List<Family> more) {
        slotShift = Integer.numberOfTrailingZeros(Slots.COUNT / partitions);
        batches = new Batches(table, node, partitions, budget);
        int maxValueBytes = NodeRuntime.maxValueBytes(node.memory());
        List<Family> families = List.of(
                StringCommands.family(maxValueBytes),
                CounterCommands.family(),
                Lcs.family(),
                BitCommands.family(maxValueBytes),
                KeyCommands.family(),
                RenameCommands.family(),
                Dump.family(),
                Sort.family(),
                ExpiryCommands.family(),
                Scan.family(batches),
                HashCommands.family(),
                SetCommands.family(),
                SetAlgebra.family(),
                TransactionCommands.family(batches),
                Joined.family(table),
                ConnectionCommands.family(),
                ServerCommands.family(node),
                ClusterCommands.family(node),
                Introspection.family(table));
        families.forEach(table::add);
        more.forEach(table::add);
        routed = families.get(0).commands().get(0);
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
                throw new Refusal("NOAUTH Authentication required.");
            }
            partition = locate(command, args, session.clusterPort());
            if (session.transaction().isOpen() && !command.has(Flag.UNQUEUED)) {
                session.transaction().queue(command, args, slot, partition == SEVERAL);
                reply.status("QUEUED");
                return ANSWERED;
            }
        } catch (Refusal refusal) {
            if (ConnectionCommands.isHttp(args)) {
                session.quit();
            }
            reply.error(session.transaction().reject(args, refusal.reply()));
            return ANSWERED;
        }
        routed = command;
        return partition >= 0 && command.action() instanceof Command.OnData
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
            ((Command.OnData) routed.action()).run(data, args, reply);
        } catch (Refusal refusal) {
            reply.rewind(mark);
            reply.error(refusal.reply());
        }
    }

    /** Hands over the errand, after {@link #route} returned {@link #ERRAND}. The caller closes it. */
    public Errand errand() {
        Errand started = Objects.requireNonNull(errand, "the last request was no errand");
        errand = null;
        return started;
    }

    /** Runs a call: whole requests that a node has checked or made, with their replies back to back. */
    public void runAll(Keyspace data, long address, int length, Reply reply) {
        for (int at = 0; at < length; ) {
            int mark = reply.mark();
            boolean mayGoOn = false;
            Progress.advance();
            try {
                at += batches.read(address + at, length - at, called);
                mayGoOn = true;
                Command command = table.find(called);
                mayGoOn = !command.has(Flag.GUARD);
                if (!(command.action() instanceof Command.OnData action)) {
                    throw new Refusal("ERR '" + command.name() + "' does not run on a partition");
                }
                action.run(data, called, reply);
            } catch (Refusal refusal) {
                reply.rewind(mark);
                reply.error(refusal.reply());
                if (!mayGoOn) {
                    break;
                }
            }
        }
        called.clear();
    }

    private int locate(Command command, Args args, boolean clusterPort) {
        Keys keys = command.keys();
        if (keys.none()) {
            slot = Errand.ANY_SLOT;
            return NO_KEYS;
        }
        slot = slotOf(args, keys.first());
        int differences = 0;
        int last = keys.lastIn(args);
        for (int i = keys.first() + keys.step(); i <= last; i += keys.step()) {
            differences |= slot ^ slotOf(args, i);
        }
        if (differences != 0 && clusterPort) {
            throw new Refusal(CROSS_SLOT);
        }
        if (differences >> slotShift == 0) {
            return slot >> slotShift;
        }
        if (command.spread() == null && command.action() instanceof Command.OnData) {
            throw new Refusal(CROSS_SLOT);
        }
        return SEVERAL;
    }

    private static int slotOf(Args args, int i) {
        if (args.length(i) > Keys.MAX_BYTES) {
            throw new Refusal("ERR key is too long: a key may have " + Keys.MAX_BYTES + " bytes");
        }
        return KeySlot.of(args, i);
    }

    private int answerOrStart(Command command, Session session, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            if (command.action() instanceof Command.OnSession action) {
                action.run(session, args, reply);
                return ANSWERED;
            }
            if (command.action() instanceof Command.AsErrand action) {
                errand = action.start(session, args);
            } else if (command.name().equals(RenameIfAbsent.NAME)) {
                errand = new RenameIfAbsent(args, batches, batches.single(session, args));
            } else if (command.name().equals(KeyListing.NAME)) {
                errand = new KeyListing(batches, session, args);
            } else {
                errand = batches.single(session, args);
            }
            return ERRAND;
        } catch (Refusal refusal) {
            reply.rewind(mark);
            reply.error(refusal.reply());
            return ANSWERED;
        }
    }
}
