package dev.cachescale.client;

import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.api.StatefulRedisConnection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/**
 * Sends a request until it has an outcome or its time is up. A request goes again only when it is known not to have
 * run, or when it is a read.
 *
 * <p>A frozen node looks the same as a large value, or a request that waits for a failover. So a late read is
 * <em>hedged</em>: it stays open, is also sent to another node, and the first reply counts. The delay before a hedge
 * doubles each time, which keeps such repeats few.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Every path ends by completing the result.
final class RequestRetrier {
    private static final List<String> NOT_EXECUTED = List.of("TRYAGAIN", "LOADING", "CLUSTERDOWN");
    private static final long LONGEST_PAUSE_MILLIS = 200;
    private static final long HEDGE_DELAY_NANOS = TimeUnit.MILLISECONDS.toNanos(1500);
    private static final long CONNECT_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(1500);

    private final Function<Request<?>, NodeConnection> choose;
    private final Executor executor;
    private final Duration timeout;
    private final ClientMetrics meters;

    /** The executor must take every task, also after the client is closed. */
    RequestRetrier(
            Function<Request<?>, NodeConnection> choose, Executor executor, Duration timeout, ClientMetrics meters) {
        this.choose = choose;
        this.executor = executor;
        this.timeout = timeout;
        this.meters = meters;
    }

    <T> CompletableFuture<T> run(Request<T> request) {
        Run<T> run = new Run<>(request);
        run.attempt();
        return run.result;
    }

    private static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    /** Whether trying again cannot help: the node said no, or its certificate is not trusted. */
    private static boolean isPermanent(Throwable failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof RedisCommandExecutionException error) {
                return NOT_EXECUTED.stream().noneMatch(String.valueOf(error.getMessage())::startsWith);
            }
            if (cause instanceof SSLHandshakeException) {
                return true;
            }
        }
        return false;
    }

    private static String reason(Throwable failure) {
        Throwable root = failure;
        while (root.getCause() != null) {
            root = root.getCause();
        }
        return root.getMessage() != null ? root.getMessage() : root.getClass().getSimpleName();
    }

    private final class Run<T> {
        final CompletableFuture<T> result = new CompletableFuture<>();
        private final Request<T> request;
        private final long deadline = System.nanoTime() + timeout.toNanos();

        /** The connections on which this read is late and still open. The run's lock guards this and the next two. */
        private final List<NodeConnection> lateAt = new ArrayList<>(0);

        private long pauseMillis = 1;
        private long hedgeDelayNanos = HEDGE_DELAY_NANOS;

        Run(Request<T> request) {
            this.request = request;
        }

        void attempt() {
            if (result.isDone()) {
                return;
            }
            try {
                NodeConnection node = choose.apply(request);
                if (isLateAt(node)) {
                    attemptIn(LONGEST_PAUSE_MILLIS);
                } else {
                    connect(node);
                }
            } catch (RuntimeException e) {
                fail(e);
            }
        }

        /** A connection that is slow to open goes on opening, and a later attempt may find it ready. */
        private void connect(NodeConnection node) {
            CompletableFuture<StatefulRedisConnection<byte[], byte[]>> opening = node.open();
            within(node, opening, CONNECT_WAIT_NANOS).whenComplete((connection, failure) -> {
                if (failure != null) {
                    node.markUnavailable();
                    node.markUnavailableDuring(opening);
                    retryOrFail(unwrap(failure));
                } else {
                    send(node, connection);
                }
            });
        }

        private void send(NodeConnection node, StatefulRedisConnection<byte[], byte[]> connection) {
            if (!connection.isOpen()) {
                retryOrFail(new IllegalStateException("the node closed the connection"));
                return;
            }
            CompletableFuture<T> sent = NodeConnection.send(connection, request);
            boolean mayHedge = !request.writes() && !request.spatial();
            within(node, sent, mayHedge ? hedgeDelay() : Long.MAX_VALUE).whenComplete((reply, failure) -> {
                if (mayHedge && failure != null && unwrap(failure) instanceof TimeoutException && left() > 0) {
                    hedge(node, connection, sent);
                } else {
                    ended(node, connection, reply, failure);
                }
            });
        }

        private void hedge(
                NodeConnection node, StatefulRedisConnection<byte[], byte[]> connection, CompletableFuture<T> sent) {
            synchronized (this) {
                lateAt.add(node);
                hedgeDelayNanos *= 2;
            }
            CompletableFuture<T> late = within(node, sent, Long.MAX_VALUE);
            node.markUnavailableDuring(late);
            late.whenComplete((reply, failure) -> {
                synchronized (this) {
                    lateAt.remove(node);
                }
                ended(node, connection, reply, failure);
            });
            meters.retries().increment();
            attemptIn(0);
        }

        /** A copy of the future that fails after the given time, or at the call's deadline if that is sooner. */
        private <V> CompletableFuture<V> within(NodeConnection node, CompletableFuture<V> step, long nanos) {
            CompletableFuture<V> bounded = step.copy().orTimeout(Math.min(nanos, left()), TimeUnit.NANOSECONDS);
            return request.spatial() ? node.countInFlight(bounded) : bounded;
        }

        private void ended(
                NodeConnection node,
                StatefulRedisConnection<byte[], byte[]> connection,
                T reply,
                @Nullable Throwable failure) {
            if (failure == null) {
                result.complete(reply);
                return;
            }
            if (unwrap(failure) instanceof TimeoutException) {
                node.retire(connection);
            }
            failed(node, unwrap(failure));
        }

        private void failed(NodeConnection node, Throwable failure) {
            boolean answered = failure instanceof RedisCommandExecutionException;
            if (!isPermanent(failure)) {
                node.markUnavailable();
            }
            if (answered || !request.writes()) {
                retryOrFail(failure);
            } else {
                result.completeExceptionally(new UnknownOutcomeException(
                        request + " may or may not have been applied: " + reason(failure), failure));
            }
        }

        private void retryOrFail(Throwable failure) {
            long pause = nextPauseMillis();
            if (isPermanent(failure) || left() <= TimeUnit.MILLISECONDS.toNanos(pause)) {
                fail(failure);
            } else if (!result.isDone()) {
                meters.retries().increment();
                attemptIn(pause);
            }
        }

        /** Uses the JVM's timer: closing the client would cancel a task on the client's own, and the call would hang. */
        private void attemptIn(long millis) {
            CompletableFuture.delayedExecutor(millis, TimeUnit.MILLISECONDS, executor)
                    .execute(this::attempt);
        }

        private synchronized boolean isLateAt(NodeConnection node) {
            return lateAt.contains(node);
        }

        private synchronized long hedgeDelay() {
            return hedgeDelayNanos;
        }

        private synchronized long nextPauseMillis() {
            long pause = pauseMillis;
            pauseMillis = Math.min(4 * pause, LONGEST_PAUSE_MILLIS);
            return pause;
        }

        private void fail(Throwable failure) {
            result.completeExceptionally(new CacheException(request + " failed: " + reason(failure), failure));
        }

        private long left() {
            return deadline - System.nanoTime();
        }
    }
}
