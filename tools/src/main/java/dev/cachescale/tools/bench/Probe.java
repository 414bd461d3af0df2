package dev.cachescale.tools.bench;

import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Router;
import dev.cachescale.tools.resp.Target;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One client, on its own thread, that sends a request every millisecond and remembers the slowest. */
final class Probe implements AutoCloseable {
    private static final long INTERVAL_NANOS = 1_000_000;

    private final AtomicLong slowestNanos = new AtomicLong();
    private final AtomicReference<@Nullable Reply> wrong = new AtomicReference<>();
    private final Thread thread;
    private volatile boolean running = true;

    Probe(Target target, Function<Router, Reply> request, Reply expected) {
        thread = new Thread(() -> run(target, request, expected), "probe");
        thread.setDaemon(true);
        thread.start();
    }

    /** The slowest request since the last call. Throws if any reply was wrong. */
    double takeSlowestMillis() {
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

    private void run(Target target, Function<Router, Reply> request, Reply expected) {
        try (Router router = new Router(target)) {
            while (running) {
                long start = System.nanoTime();
                Reply reply = request.apply(router);
                slowestNanos.accumulateAndGet(System.nanoTime() - start, Math::max);
                if (!reply.equals(expected)) {
                    wrong.set(reply);
                }
                LockSupport.parkNanos(INTERVAL_NANOS);
            }
        }
    }
}
