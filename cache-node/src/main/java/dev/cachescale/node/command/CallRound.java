package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.session.RequestContext;

/** One round of a {@link MultiStepCommand}: the answers to its last calls, and the calls that it makes next. */
public interface CallRound {
    /** The error for a request that did not run, because its partition could not be reached in time. */
    String NO_OWNER = "TRYAGAIN the key's partition has no reachable owner; the command was not executed";
    /**
     * Adds a call, and returns the empty buffer for its requests. The buffer stays valid until the step returns. The
     * requests run atomically on the partition's owner, and calls to one partition run in the order they were added.
     */
    Buffer add(int partition, boolean writes, RequestContext context);

    /** Adds a call that runs a task. Its answer is whatever the task wrote. */
    void add(AsyncTask task);

    /** Adds a call that does nothing, and is answered once the shard has served its other connections. */
    void pause();

    /**
     * Blocks the command: this round has no calls, and lasts until the result is run on the shard's thread. The command must
     * hold nothing that it would have to finish or undo. Pushes pass it, and it is closed without another step if its client
     * leaves or its node retires.
     */
    Runnable block();

    /** How many calls the last round had. */
    int answers();

    /**
     * The replies to a call of the last round, back to back. If a call fails to run, the command is closed without
     * another step, unless it {@link MultiStepCommand#recovers}.
     */
    Buffer answer(int index);
}
