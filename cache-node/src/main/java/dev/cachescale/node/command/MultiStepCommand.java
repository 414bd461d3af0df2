package dev.cachescale.node.command;

import dev.cachescale.node.resp.Reply;

/**
 * Whatever is not one command on one partition: keys in several partitions, a transaction, a scan. It works in rounds
 * of calls and keeps its own copy of the request. It starts once the connection's earlier requests are on their way,
 * and the connection reads on only when it is done.
 */
public interface MultiStepCommand extends AutoCloseable {
    /** The {@link #slot} of an errand that covers whichever partitions it can reach. */
    int ANY_SLOT = -1;

    /**
     * Called first with no answers, then whenever all calls of the last round are answered. The answers are readable
     * during this step only. Either adds at least one call and returns false, or writes the reply and returns true.
     */
    boolean step(CallRound calls, Reply reply);

    /**
     * On the cluster port: the slot to name in {@code MOVED} if a call's partition is another node's, whereupon the
     * errand is closed. With {@link #ANY_SLOT} such a call is skipped, and its answer is empty.
     */
    int slot();

    @Override
    void close();
}
