package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CrossPartition;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;

/**
 * A strategy for a command that needs several partitions: how it is cut into parts, and how their answers make its
 * reply.
 */
public interface ScatterGather extends CrossPartition {
    /**
     * Declares each part through {@link PartitionCalls#part}, and writes the request of each part that is being sent
     * now. It is called on every walk, and must declare the same parts in the same order each time.
     */
    void scatter(Command command, Args args, PartitionCalls parts);

    /** Writes the reply from the parts' answers. */
    void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply);

    /** Adds calls that put back what one part took and another could not store. Returns whether it added any. */
    default boolean compensate(Args args, PartitionCalls parts, CallRound calls) {
        return false;
    }
}
