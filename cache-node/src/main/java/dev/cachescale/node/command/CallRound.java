package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.session.RequestContext;

/** One round of a {@link MultiStepCommand}: the answers to its last calls, and the calls that it makes next. */
public interface CallRound {
    /**
     * Adds a call, and returns the empty buffer for its requests. The buffer stays valid until the step returns. The
     * requests run atomically on the partition's owner, and calls to one partition run in the order they were added.
     */
    Buffer add(int partition, boolean writes, RequestContext context);

    /** Adds a call that runs a task. Its answer is whatever the task wrote. */
    void add(AsyncTask task);

    /** Adds a call that does nothing, and is answered once the shard has served its other connections. */
    void pause();

    /** How many calls the last round had. */
    int answers();

    /**
     * The replies to a call of the last round, back to back. If a call fails to run, the command is closed without
     * another step.
     */
    Buffer answer(int index);
}
