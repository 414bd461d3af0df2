package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.SortedSets;
import dev.cachescale.node.store.type.zset.MemberVisitor;

/**
 * The sorted set that a {@code STORE} command makes. It is shown the members in order and keeps a copy of them, since the
 * target may be one of their sources. The target is then replaced in one write, or not at all.
 */
final class StoredResult implements MemberVisitor, AutoCloseable {
    private final Buffer export;
    private int count;

    StoredResult(BufferBudget budget) {
        export = new Buffer(budget);
        SortedSets.startExport(export);
    }

    @Override
    public void visit(long address, int length, double score) {
        FetchedMembers.append(export, address, length, score);
        count++;
    }

    /** Replaces the key in the first argument, or deletes it if there are no members, and replies with their number. */
    void store(Keyspace data, Args args, String event, Reply reply) {
        boolean deleted = count == 0 && KeyLookup.delete(data, args, 1);
        if (count > 0) {
            SortedSets.finishExport(export, count);
            if (!data.canMirrorRestore(export.address(), export.length(), args.length(1))) {
                throw new CommandException(
                        "OOM the result is too large to send to the partition's backup or new owner in"
                                + " one step, so nothing was changed; store it in parts, or raise spec.capacity.memory");
            }
            int outcome = data.restore(args.address(1), args.length(1), export.address(), export.length());
            if (outcome == Keyspace.MALFORMED) {
                throw new IllegalStateException("the members of a result are out of order");
            }
            CommandException.unlessStored(outcome != Keyspace.NO_ROOM);
        }
        KeyspaceEvents.emitStore(data, args, 1, event, count, deleted);
        reply.integer(count);
    }

    @Override
    public void close() {
        export.close();
    }
}
