package dev.cachescale.node.admin;

import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.Sync;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import java.util.function.Function;
import java.util.function.Supplier;

/** The HTTP port: health and metrics for anyone, and the signed calls of the operator and of peers. */
final class HttpPort implements Handler<HttpServerRequest> {
    /** Above a table of 16,384 partitions with backups. */
    private static final int LARGEST_BODY = 12 << 20;

    /** A body must be read whole before its signature can be checked, so all that are being read share one bound. */
    private static final int BODIES_AT_ONCE = 16 << 20;

    private final Node node;
    private final Vertx vertx;
    private final SignedJson json;
    private final Supplier<String> metrics;
    private long reading;

    HttpPort(Node node, Vertx vertx, SignedJson json, Supplier<String> metrics) {
        this.node = node;
        this.vertx = vertx;
        this.json = json;
        this.metrics = metrics;
    }

    @Override
    public void handle(HttpServerRequest request) {
        boolean post = request.method().equals(HttpMethod.POST);
        String path = request.path();
        if (post && Sync.PATH.equals(path)) {
            serve(request, Sync.class, sync -> Future.fromCompletionStage(node.sync(sync), vertx.getOrCreateContext()));
        } else if (post && LeaseRequest.PATH.equals(path)) {
            serve(request, LeaseRequest.class, lease -> Future.succeededFuture(node.vote(lease)));
        } else if (NodeEnvironment.LIVE_PATH.equals(path)) {
            // A node makes no report while a shard hangs, so that fails the probe. A busy shard does not.
            Future.fromCompletionStage(node.sync(Sync.identify("")), vertx.getOrCreateContext())
                    .onSuccess(report -> text(request, 200, "live"))
                    .onFailure(cause -> text(request, 503, cause.toString()));
        } else if (NodeEnvironment.READY_PATH.equals(path)) {
            boolean ready = node.ready();
            text(request, ready ? 200 : 503, ready ? "ready" : "not a serving member of a fleet");
        } else if (NodeEnvironment.METRICS_PATH.equals(path)) {
            request.response()
                    .putHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
                    .end(metrics.get());
        } else {
            text(request, 404, "no such path");
        }
    }

    private <T> void serve(HttpServerRequest request, Class<T> type, Function<T, Future<?>> call) {
        String header = request.getHeader("Content-Length");
        long length = header != null && header.matches("\\d{1,9}") ? Long.parseLong(header) : Long.MAX_VALUE;
        if (length > LARGEST_BODY || reading + length > BODIES_AT_ONCE) {
            text(request, 413, "give a Content-Length of at most " + LARGEST_BODY);
            request.connection().close();
            return;
        }
        reading += length;
        request.body().onComplete(read -> reading -= length).onSuccess(body -> answer(request, body, type, call));
    }

    private <T> void answer(HttpServerRequest request, Buffer body, Class<T> type, Function<T, Future<?>> call) {
        try {
            T message = json.read(body, request.headers(), type);
            if (message == null) {
                text(request, 401, "the signature is not of this fleet's token");
                return;
            }
            call.apply(message)
                    .onSuccess(answer -> request.response()
                            .end(json.write(answer, request.response().headers())))
                    .onFailure(cause -> text(request, 500, cause.toString()));
        } catch (IllegalArgumentException e) {
            text(request, 400, String.valueOf(e.getMessage()));
        }
    }

    private static void text(HttpServerRequest request, int status, String text) {
        request.response()
                .setStatusCode(status)
                .putHeader("Content-Type", "text/plain")
                .end(text + "\n");
    }
}
