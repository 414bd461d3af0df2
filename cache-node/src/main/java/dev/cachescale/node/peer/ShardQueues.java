package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jctools.queues.SpscArrayQueue;

/** The lock-free queues between the shards of one node: one for each direction of each pair. */
public final class ShardQueues implements AutoCloseable {
    private static final int BATCHES = 16;

    /** Full batches go one way, and come back empty to be used again. */
    static final class BatchQueue {
        final Queue<Buffer> full = new SpscArrayQueue<>(BATCHES);
        final Queue<Buffer> empty = new SpscArrayQueue<>(2 * BATCHES);

        /** The bytes of those full batches that are large enough to matter. */
        final AtomicLong queuedBytes = new AtomicLong();

        final AtomicBoolean receiverWoken = new AtomicBoolean();
        final AtomicBoolean senderBlocked = new AtomicBoolean();
        volatile Runnable wakeReceiver = () -> {};
        volatile Runnable wakeSender = () -> {};
    }

    private final BatchQueue[][] queues;

    public ShardQueues(int shards) {
        queues = new BatchQueue[shards][shards];
        for (BatchQueue[] from : queues) {
            Arrays.setAll(from, to -> new BatchQueue());
        }
    }

    int shards() {
        return queues.length;
    }

    BatchQueue between(int from, int to) {
        return queues[from][to];
    }

    /** Frees what is queued. Every shard must have stopped. */
    @Override
    public void close() {
        for (BatchQueue[] from : queues) {
            for (BatchQueue direction : from) {
                drain(direction.full);
                drain(direction.empty);
            }
        }
    }

    private static void drain(Queue<Buffer> queue) {
        for (Buffer batch = queue.poll(); batch != null; batch = queue.poll()) {
            batch.close();
        }
    }
}
