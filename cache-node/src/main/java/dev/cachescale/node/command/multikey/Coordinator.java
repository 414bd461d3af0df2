package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CommandTable;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Slots;

/**
 * What the errands of one shard share.
 *
 * @param args scratch space, good for one step
 */
public record Coordinator(
        CommandTable table, NodeView node, int partitions, BufferBudget budget, Args args, RequestParser parser) {
    public Coordinator(CommandTable table, NodeView node, int partitions, BufferBudget budget) {
        this(table, node, partitions, budget, new Args(), new RequestParser(RequestParser.MAX_REQUEST_BYTES));
    }

    /** The errand for one command outside a transaction. */
    public MultiStepCommand single(Session session, Args request) {
        requireBufferSpace(request.bytes());
        KeySpec keys = table.find(request).keys();
        int slot = keys.none() ? MultiStepCommand.ANY_SLOT : KeySlot.of(request, keys.first());
        Buffer copy = buffer();
        request.writeTo(copy);
        return new ScatterGatherExecution(this, session, copy, ScatterGatherExecution.NO_TRANSACTION, slot);
    }

    /** To be asked before requests are copied. */
    void requireBufferSpace(long bytes) {
        if (!CommandException.fits(buffer(), bytes)) {
            throw new CommandException("OOM this node has no room for so large a request now");
        }
    }

    public Buffer buffer() {
        return new Buffer(budget);
    }

    public int partitionOf(int slot) {
        return Slots.partitionOf(slot, partitions);
    }

    /** Whether commands without keys reach a partition: on the cluster port they cover only this node. */
    public boolean covers(Session session, int partition) {
        return !session.clusterPort() || node.id().equals(node.owner(partition));
    }

    /** Reads a request that must be whole, and returns its length. */
    public int read(long address, int available, Args into) {
        return parser.parseWhole(address, available, into);
    }
}
