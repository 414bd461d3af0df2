package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Transaction;
import dev.cachescale.protocol.Slots;
import org.jspecify.annotations.Nullable;

/**
 * Starts one shard's transactions and commands across partitions, and tells multi-step commands where partitions are.
 */
public final class Coordinator {
    private final CommandExecutor executor;
    private final NodeView node;
    private final int partitions;
    private final BufferBudget budget;

    public Coordinator(CommandExecutor executor, NodeView node, int partitions, BufferBudget budget) {
        this.executor = executor;
        this.node = node;
        this.partitions = partitions;
        this.budget = budget;
    }

    /** Starts one command, outside a transaction, by its {@link ScatterGather} strategy. */
    public MultiStepCommand start(Session session, Args request) {
        requireBufferSpace(request.bytes());
        KeySpec keys = executor.table().find(request).keys();
        int slot = keys.none() ? MultiStepCommand.ANY_SLOT : KeySlot.of(request, keys.first());
        Buffer copy = buffer();
        request.writeTo(copy);
        return new ScatterGatherExecution(this, session, copy, ScatterGatherExecution.NO_TRANSACTION, slot);
    }

    /** Starts the requests that a session has queued. Its transaction ends, even if they are refused. */
    public MultiStepCommand exec(Session session) {
        Transaction transaction = session.transaction();
        try {
            if (transaction.hasSeveralSlots() && session.clusterPort()) {
                throw new CommandException(CommandException.CROSS_SLOT);
            }
            if (transaction.isAborted()) {
                throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
            }
            // A partition is the high bits of a slot, so only differences in those bits matter.
            if (partitionOf(transaction.watchedSlotDifferences()) != 0) {
                throw ScatterGatherExecution.watchAcrossPartitions();
            }
            ScatterGatherExecution execution = new ScatterGatherExecution(
                    this, session, transaction.requests(), transaction.queued(), transaction.slot());
            if (transaction.isWatching()) {
                execution.guard(
                        partitionOf(transaction.watchedSlot()),
                        transaction.highestWatchedDatabase(),
                        transaction.guards());
            }
            return execution;
        } finally {
            transaction.end();
        }
    }

    /** The number of partitions in the fleet. */
    public int partitions() {
        return partitions;
    }

    public int partitionOf(int slot) {
        return Slots.partitionOf(slot, partitions);
    }

    /** The id of the node to which a partition's requests are routed now. */
    public @Nullable String owner(int partition) {
        return node.owner(partition);
    }

    /** Whether commands without keys reach a partition: on the cluster port they cover only this node. */
    public boolean covers(Session session, int partition) {
        return !session.clusterPort() || node.id().equals(owner(partition));
    }

    /** An empty buffer that counts against the node's buffer memory. */
    public Buffer buffer() {
        return new Buffer(budget);
    }

    NodeView node() {
        return node;
    }

    CommandExecutor executor() {
        return executor;
    }

    /** Throws unless the node has room for a copy of requests of this size. */
    void requireBufferSpace(long bytes) {
        if (!CommandException.fits(buffer(), bytes)) {
            throw new CommandException("OOM this node has no room for so large a request now");
        }
    }
}
