package dev.cachescale.tools.bench.measure;

import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One client, on its own thread, that sends a request every millisecond and remembers the slowest. */
public final class LatencyProbe implements AutoCloseable {
    private static final long INTERVAL_NANOS = 1_000_000;

    private final AtomicLong slowestNanos = new AtomicLong();
    private final AtomicReference<@Nullable Reply> wrong = new AtomicReference<>();
    private final Thread thread;
    private volatile boolean running = true;

    public LatencyProbe(Target target, Function<RoutingClient, Reply> request, Reply expected) {
        thread = new Thread(() -> run(target, request, expected), "probe");
        thread.setDaemon(true);
        thread.start();
    }

    /** The slowest request since the last call. Throws if any reply was wrong. */
    public double takeSlowestMillis() {
        if (wrong.get() != null) {
            throw new IllegalStateException("the probe got a wrong reply: " + wrong.get());
        }
        return slowestNanos.getAndSet(0) / 1e6;
    }

    @Override
    public void close() {
        running = false;
        Machine.await("the probe ends", () -> !thread.isAlive());
    }

    private void run(Target target, Function<RoutingClient, Reply> request, Reply expected) {
        try (RoutingClient client = new RoutingClient(target)) {
            while (running) {
                long start = System.nanoTime();
                Reply reply = request.apply(client);
                slowestNanos.accumulateAndGet(System.nanoTime() - start, Math::max);
                if (!reply.equals(expected)) {
                    wrong.set(reply);
                }
                LockSupport.parkNanos(INTERVAL_NANOS);
            }
        }
    }
}
