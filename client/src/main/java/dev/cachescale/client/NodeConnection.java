package dev.cachescale.client;

import dev.cachescale.protocol.ClientProtocol;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.push.PushListener;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.StatusOutput;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One connection to an address. It is opened on first use, and again after it broke. */
final class NodeConnection {
    /** For how long routing avoids an address after it failed. */
    private static final long UNAVAILABLE_NANOS = 1_000_000_000;

    private final Supplier<CompletableFuture<StatefulRedisConnection<byte[], byte[]>>> dial;
    private final Supplier<List<?>> attachArguments;
    private final PushListener pushes;
    private final Options options;
    private final AtomicInteger overdue = new AtomicInteger();
    private final AtomicInteger inFlight = new AtomicInteger();
    private @Nullable CompletableFuture<StatefulRedisConnection<byte[], byte[]>> current;
    private volatile long unavailableUntil = System.nanoTime();

    NodeConnection(
            Supplier<CompletableFuture<StatefulRedisConnection<byte[], byte[]>>> dial,
            Supplier<List<?>> attachArguments,
            PushListener pushes,
            Options options) {
        this.options = options;
        this.dial = dial;
        this.attachArguments = attachArguments;
        this.pushes = pushes;
    }

    static <T> CompletableFuture<T> send(StatefulRedisConnection<byte[], byte[]> connection, Request<T> request) {
        return connection
                .async()
                .dispatch(request, request.output().apply(ByteArrayCodec.INSTANCE), request.encode())
                .toCompletableFuture();
    }

    boolean unavailable() {
        return overdue.get() > 0 || System.nanoTime() - unavailableUntil < 0;
    }

    void markUnavailable() {
        unavailableUntil = System.nanoTime() + UNAVAILABLE_NANOS;
    }

    /** Has routing avoid the address until an overdue request or connection attempt has ended. */
    void markUnavailableDuring(CompletableFuture<?> late) {
        var unused = count(overdue, late);
    }

    int inFlight() {
        return inFlight.get();
    }

    /** Counts the work as in flight until it ends. The returned future completes after the count has dropped. */
    <T> CompletableFuture<T> countInFlight(CompletableFuture<T> work) {
        return count(inFlight, work);
    }

    /**
     * Stops using a connection on which a request timed out, since Lettuce keeps such requests until the connection
     * closes. It closes after one more timeout, because closing now would leave the other calls' outcomes unknown.
     */
    synchronized void retire(StatefulRedisConnection<byte[], byte[]> connection) {
        if (current != null
                && current.isDone()
                && !current.isCompletedExceptionally()
                && current.join().equals(connection)) {
            current = null;
            CompletableFuture.delayedExecutor(options.timeout().toNanos(), TimeUnit.NANOSECONDS)
                    .execute(() -> {
                        if (connection.isOpen()) {
                            connection.close();
                        }
                    });
        }
    }

    synchronized CompletableFuture<StatefulRedisConnection<byte[], byte[]>> open() {
        if (current == null
                || current.isCompletedExceptionally()
                || (current.isDone() && !current.join().isOpen())) {
            close();
            current = dial.get().thenCompose(this::attach);
        }
        return current;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A connection that never opened needs no closing.
    synchronized void close() {
        if (current != null) {
            current.thenAccept(StatefulRedisConnection::closeAsync);
            current = null;
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The failure that counts is that of attaching.
    private CompletableFuture<StatefulRedisConnection<byte[], byte[]>> attach(
            StatefulRedisConnection<byte[], byte[]> connection) {
        connection.addListener(pushes);
        return send(
                        connection,
                        new Request<>(ClientProtocol.COMMAND, false, null, attachArguments.get(), StatusOutput::new))
                .copy()
                .orTimeout(options.connectTimeout().toNanos(), TimeUnit.NANOSECONDS)
                .whenComplete((ok, failure) -> {
                    if (failure != null) {
                        connection.closeAsync();
                    }
                })
                .thenApply(ok -> connection);
    }

    private static <T> CompletableFuture<T> count(AtomicInteger counter, CompletableFuture<T> until) {
        counter.incrementAndGet();
        return until.whenComplete((done, failure) -> counter.decrementAndGet());
    }
}
