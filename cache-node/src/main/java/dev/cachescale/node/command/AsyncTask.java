package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;

/** A call of a {@link MultiStepCommand} that goes to no partition, such as one that waits for another thread. */
public interface AsyncTask {
    /**
     * Begins the work. Whatever happens, the task must run {@code done} once, on the shard's thread, now or later.
     * Until then it may write to {@code answer}, even if the client has gone.
     */
    void start(Buffer answer, Runnable done);
}
