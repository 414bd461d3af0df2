package dev.cachescale.node.session;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.builtin.connection.TransactionCommands;
import dev.cachescale.node.command.builtin.key.RenameIfAbsent;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.ScatterGatherExecution;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;

/** A connection's watches, and what it has queued since {@code MULTI}. */
public final class Transaction {
    /** What a transaction may hold beyond one value of the largest size. */
    public static final int SPARE_BYTES = 1 << 20;

    private static final int NOWHERE = -1;

    private final long limit;
    private final Buffer queue;

    /** For each watched key, the request that fails if the key has changed. */
    private final Buffer guards;

    private boolean open;
    private boolean rejected;
    private int queued;
    private int slot = NOWHERE;
    private boolean severalSlots;
    private int watchedSlot = NOWHERE;

    /** The bits in which the slots of the watched keys differ. */
    private int watchedDifferences;

    public Transaction(BufferBudget budget, int maxValueBytes) {
        limit = (long) maxValueBytes + SPARE_BYTES;
        queue = new Buffer(budget);
        guards = new Buffer(budget);
    }

    public boolean isOpen() {
        return open;
    }

    public boolean isWatching() {
        return watchedSlot != NOWHERE;
    }

    public void open() {
        open = true;
    }

    public long bytes() {
        return (long) queue.capacity() + guards.capacity();
    }

    public void queue(Command command, Args args, int keySlot, boolean severalPartitions) {
        if (command.has(Flag.NO_MULTI)) {
            throw new CommandException("ERR Command not allowed inside a transaction");
        }
        if (severalPartitions && command.name().equals(RenameIfAbsent.NAME)) {
            throw new CommandException(CommandDispatcher.CROSS_SLOT);
        }
        if (rejected) {
            return;
        }
        requireSpace(args.bytes());
        args.writeTo(queue);
        queued++;
        if (keySlot != MultiStepCommand.ANY_SLOT) {
            severalSlots |= slot != NOWHERE && slot != keySlot;
            slot = keySlot;
        }
    }

    /** Notes that a request was refused before it could run or be queued, and returns what to tell the client. */
    public String reject(Args args, String error) {
        if (args.is(0, "exec")) {
            end();
            return "EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", "");
        }
        if (open) {
            rejected = true;
            queue.close();
        }
        return error;
    }

    public void requireSpace(long bytes) {
        if (queue.length() + bytes + guards.length() > limit) {
            throw new CommandException("ERR transaction is too large: it may hold " + limit + " bytes on this node");
        }
        if (!CommandException.fits(queue.length() > guards.length() ? queue : guards, bytes)) {
            throw new CommandException("OOM this node has no room for more of a transaction now");
        }
    }

    public void watch(long key, int length, long version) {
        int keySlot = KeySlot.of(key, length);
        if (watchedSlot == NOWHERE) {
            watchedSlot = keySlot;
        }
        watchedDifferences |= watchedSlot ^ keySlot;
        TransactionCommands.guard(guards, key, length, version);
    }

    public void unwatch() {
        guards.close();
        watchedSlot = NOWHERE;
        watchedDifferences = 0;
    }

    /** Ends the transaction, and hands what it holds to the errand that runs it. */
    public MultiStepCommand exec(Session session, Coordinator coordinator) {
        try {
            if (severalSlots && session.clusterPort()) {
                throw new CommandException(CommandDispatcher.CROSS_SLOT);
            }
            if (rejected) {
                throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
            }
            if (coordinator.partitionOf(watchedDifferences) != 0) {
                throw ScatterGatherExecution.watchAcrossPartitions();
            }
            ScatterGatherExecution batch = new ScatterGatherExecution(
                    coordinator, session, queue, queued, slot == NOWHERE ? watchedSlot : slot);
            if (watchedSlot != NOWHERE) {
                batch.guard(coordinator.partitionOf(watchedSlot), guards);
            }
            return batch;
        } finally {
            end();
        }
    }

    public void end() {
        unwatch();
        queue.close();
        open = false;
        rejected = false;
        queued = 0;
        slot = NOWHERE;
        severalSlots = false;
    }
}
