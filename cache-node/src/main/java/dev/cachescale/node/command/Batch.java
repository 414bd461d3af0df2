package dev.cachescale.node.command;

import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Refusal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import org.jspecify.annotations.Nullable;

/**
 * Runs a transaction, or one command that needs several partitions, with exactly one call to each partition.
 *
 * <p>One call is what makes it atomic within a partition. Most batches need a single round. A command that carries a
 * value from one partition to another, as {@code RENAME} does, holds back the whole call to the second until the first
 * has answered, which gives the result of running the commands one by one. If no such order exists, the batch is
 * refused before anything is sent.
 *
 * <p>The requests are walked once to plan, once for each round and once to reply. That is cheaper than keeping an
 * object for each of a million keys.
 */
final class Batch implements Errand {
    static final int NO_TRANSACTION = -1;

    private enum Stage {
        NEW,
        CALLING,
        MENDING
    }

    private interface Walker {
        /** The command's parts have just been named. It has no spread if it is whole, or runs on the session. */
        void visit(Command command, @Nullable Spread spread, Args args);
    }

    private final Batches batches;
    private final Session session;
    private final Buffer requests;
    private final Buffer guards;
    private final Lanes lanes;
    private final int queued;
    private final int slot;

    private Stage stage = Stage.NEW;
    private int guarded;

    /**
     * Takes the contents of {@code from}.
     *
     * @param queued the number of requests in a transaction, or {@link #NO_TRANSACTION}
     */
    Batch(Batches batches, Session session, Buffer from, int queued, int slot) {
        this.batches = batches;
        this.session = session;
        this.queued = queued;
        this.slot = slot;
        lanes = new Lanes(batches, session);
        guards = batches.buffer();
        requests = batches.buffer();
        requests.swap(from);
    }

    static Refusal watchAcrossPartitions() {
        return new Refusal("CROSSSLOT a transaction with WATCH must keep to one partition; give the watched keys and"
                + " the keys it uses one {hash tag}");
    }

    /** Takes the guards that must pass, on the one partition that the batch may then use. */
    void guard(int partition, Buffer from) {
        guarded = partition;
        guards.swap(from);
    }

    @Override
    public boolean step(Calls calls, Reply reply) {
        if (stage == Stage.NEW) {
            stage = Stage.CALLING;
            try {
                plan();
            } catch (Refusal refusal) {
                reply.error(refusal.reply());
                return true;
            }
        }
        if (stage == Stage.CALLING) {
            if (!guards.isEmpty() && calls.answers() > 0 && TransactionCommands.isAbort(calls.answer(0))) {
                reply.nilArray();
                return true;
            }
            lanes.receive(calls);
            if (lanes.hasMore()) {
                send(calls);
                return false;
            }
            stage = Stage.MENDING;
            if (lanes.chained() && mend(calls)) {
                return false;
            }
        }
        if (queued != NO_TRANSACTION) {
            reply.array(queued);
        }
        walk((command, spread, args) -> gather(command, spread, args, reply));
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
        lanes.close();
    }

    private void plan() {
        walk((command, spread, args) -> {});
        if (!guards.isEmpty()) {
            lanes.head(guarded);
            if (lanes.size() > 1) {
                throw watchAcrossPartitions();
            }
        }
        batches.checkRoom(requests.length());
        lanes.plan();
    }

    private void send(Calls calls) {
        lanes.open(calls);
        Buffer head = guards.isEmpty() ? null : lanes.head(guarded);
        if (head != null) {
            head.put(guards);
        }
        walk((command, spread, args) -> {});
    }

    private boolean mend(Calls calls) {
        boolean[] added = {false};
        walk((command, spread, args) -> added[0] |= spread != null && spread.mend(args, lanes, calls));
        return added[0];
    }

    private void gather(Command command, @Nullable Spread spread, Args args, Reply reply) {
        int mark = reply.mark();
        try {
            if (spread != null) {
                spread.gather(command, session, args, lanes, reply);
            } else if (command.action() instanceof Command.OnSession action) {
                action.run(session, args, reply);
            } else {
                reply.copy(lanes.required(0));
            }
        } catch (Refusal refusal) {
            reply.rewind(mark);
            reply.error(refusal.reply());
        }
    }

    private void walk(Walker walker) {
        Args args = batches.args();
        lanes.rewind();
        for (int at = 0; at < requests.length(); ) {
            long request = requests.address() + at;
            int length = batches.read(request, requests.length() - at, args);
            at += length;
            Command command = batches.table().find(args);
            lanes.nextCommand();
            Progress.advance();
            int partition = solePartition(command, args);
            Spread spread = partition < 0 ? command.spread() : null;
            if (spread != null) {
                spread.scatter(command, args, lanes);
            } else if (partition >= 0) {
                Buffer out = lanes.part(partition, command.has(Flag.WRITE));
                if (out != null) {
                    out.put(request, length);
                }
            }
            walker.visit(command, spread, args);
        }
        args.clear();
    }

    /** The partition on which a command can run whole, or -1. */
    private int solePartition(Command command, Args args) {
        Keys keys = command.keys();
        if (keys.none() || !(command.action() instanceof Command.OnData)) {
            return -1;
        }
        int partition = lanes.partitionOf(args, keys.first());
        int last = keys.lastIn(args);
        for (int i = keys.first() + keys.step(); i <= last; i += keys.step()) {
            if (lanes.partitionOf(args, i) != partition) {
                return -1;
            }
        }
        return partition;
    }
}
