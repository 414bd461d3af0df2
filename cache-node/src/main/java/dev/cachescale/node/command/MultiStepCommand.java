package dev.cachescale.node.command;

import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Transaction;

/**
 * Anything that is more than one command on one partition: keys in several partitions, a transaction, a scan. It works
 * in rounds of calls, and keeps its own copy of the request. It starts once the connection's earlier requests are on
 * their way, and the connection reads its next request only when this one is done.
 */
public interface MultiStepCommand extends AutoCloseable {
    /** The {@link #slot} of a command that covers whichever partitions it can reach. */
    int ANY_SLOT = Transaction.NO_SLOT;

    /**
     * Called first with no answers, then whenever all calls of the last round are answered. The answers are readable
     * during this step only. A step either adds a call or blocks, and returns false, or writes the reply and returns
     * true. Before it has added a call, it may also throw a {@link CommandException}.
     */
    boolean step(CallRound calls, Reply reply);

    /** Takes a {@link #step}. If that throws, the error becomes the whole reply and the command is done. */
    default boolean stepOrFail(CallRound calls, Reply reply) {
        int mark = reply.mark();
        try {
            return step(calls, reply);
        } catch (CommandException error) {
            reply.replaceWith(error, mark);
            return true;
        }
    }

    /**
     * On the cluster port: the slot to name in {@code MOVED} if a call's partition is another node's, which also ends
     * the command. With {@link #ANY_SLOT} such a call is skipped, and its answer is empty.
     */
    default int slot() {
        return ANY_SLOT;
    }

    /**
     * Whether the command can go on if a call of the current round does not run, and its earlier rounds have changed nothing
     * that it would not then undo. Such a call is answered with {@link CallRound#NO_OWNER}.
     */
    default boolean recovers() {
        return false;
    }

    /** Its client has gone, and will not get the reply. The command still runs to its end, and may undo its work. */
    default void clientLeft() {}

    @Override
    void close();
}
