package dev.cachescale.tools.bench;

import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import org.jctools.queues.SpscArrayQueue;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Group;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Control;

/**
 * Hands batches from one thread to another and back, through a pair of queues like those that link two shards, and
 * through the JDK's locked queue for comparison. Both threads spin, so it leaves out the cost of waking a shard.
 */
@State(Scope.Group)
@SuppressWarnings("NullAway.Init")
public class QueueBenchmark {
    private static final int BATCHES = 16;

    @Param({"JCTools", "JDK"})
    public String queue;

    private Queue<Object> full;
    private Queue<Object> empty;

    @Setup
    public void open() {
        full = newQueue();
        empty = newQueue();
        for (int i = 0; i < BATCHES; i++) {
            empty.add(new Object());
        }
    }

    @Benchmark
    @Group("handOver")
    public void send(Control control) {
        pass(empty, full, control);
    }

    @Benchmark
    @Group("handOver")
    public void receive(Control control) {
        pass(full, empty, control);
    }

    private Queue<Object> newQueue() {
        return queue.equals("JDK") ? new ArrayBlockingQueue<>(BATCHES) : new SpscArrayQueue<>(BATCHES);
    }

    private static void pass(Queue<Object> from, Queue<Object> to, Control control) {
        while (!control.stopMeasurement) {
            Object batch = from.poll();
            if (batch != null) {
                to.add(batch);
                return;
            }
            Thread.onSpinWait();
        }
    }
}
