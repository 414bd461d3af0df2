package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;

/** A call of an {@link MultiStepCommand} that goes to no partition, such as one that waits for another thread. */
public interface AsyncTask {
    /**
     * Begins the work. Whatever happens, it must run {@code done} once, on the shard's thread, at once or later. The
     * buffer is the job's to write until then, even if the client has gone.
     */
    void start(Buffer answer, Runnable done);
}
