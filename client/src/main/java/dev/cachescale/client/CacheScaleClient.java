package dev.cachescale.client;

import dev.cachescale.protocol.Endpoint;
import io.lettuce.core.SslOptions;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a whole fleet; an application needs one. Writes go straight to their key's owner, and reads to the
 * nearest instance.
 *
 * <pre>{@code
 * try (var client = CacheScaleClient.to("catalog").password(password).connect()) {
 *     client.blocking().set("greeting", bytes, Duration.ofMinutes(5));
 * }
 * }</pre>
 */
public final class CacheScaleClient implements AutoCloseable {
    private final Connector connector;
    private final ClientMetrics meters;
    private final RequestRetrier retrier;
    private final KeyOrder order;
    private final TopologyRefresher refresher;
    private final Future<?> timer;
    private final AsyncCache async;
    private final BlockingCache blocking;

    private CacheScaleClient(Options options, MeterRegistry registry) {
        connector = new Connector(options);
        meters = ClientMetrics.in(registry);
        RequestRouter router = new RequestRouter(options, connector, meters);
        retrier = new RequestRetrier(router::choose, connector::execute, options.timeout(), meters);
        order = new KeyOrder(connector::execute);
        refresher = new TopologyRefresher(
                router, new RequestRetrier(router::choose, connector::execute, options.connectTimeout(), meters));
        timer = connector
                .executor()
                .scheduleWithFixedDelay(
                        refresher::tick,
                        TopologyRefresher.TICK_MILLIS,
                        TopologyRefresher.TICK_MILLIS,
                        TimeUnit.MILLISECONDS);
        async = new AsyncCache(this::sendInOrder, meters);
        blocking = new BlockingCache(new AsyncCache(this::send, meters));
    }

    /** Starts with the name of a fleet's Service, or the address of any of its nodes. */
    public static Builder to(String host) {
        return new Builder(host);
    }

    public BlockingCache blocking() {
        return blocking;
    }

    public AsyncCache async() {
        return async;
    }

    @Override
    public void close() {
        timer.cancel(false);
        connector.close();
    }

    private <T> CompletableFuture<T> sendInOrder(Request<T> request) {
        byte[] key = request.key();
        return key == null ? send(request) : order.run(key, request.writes(), () -> send(request));
    }

    private <T> CompletableFuture<T> send(Request<T> request) {
        long began = System.nanoTime();
        return retrier.run(request).whenComplete((reply, failure) -> {
            meters.requests().record(System.nanoTime() - began, TimeUnit.NANOSECONDS);
            if (failure != null) {
                meters.failures().increment();
            }
        });
    }

    /** The client's settings. All are optional. */
    public static final class Builder {
        private final String host;
        private int port = Endpoint.CLUSTER_PORT;
        private @Nullable Supplier<String> password;
        private @Nullable SslOptions tls;
        private String site = "";
        private Duration timeout = Duration.ofSeconds(10);
        private Duration connectTimeout = Duration.ofSeconds(30);
        private MeterRegistry registry = new CompositeMeterRegistry();

        private Builder(String host) {
            this.host = host;
        }

        /** The cluster port; 6380 by default. */
        public Builder port(int port) {
            this.port = port;
            return this;
        }

        public Builder password(String password) {
            return password(() -> password);
        }

        /** Asked at each new connection, so that a rotated password is picked up. */
        public Builder password(Supplier<String> password) {
            this.password = password;
            return this;
        }

        /** Turns TLS on with the JVM's trust store. Every node's certificate must name the host given at the start. */
        public Builder tls() {
            tls = SslOptions.create();
            return this;
        }

        /** Turns TLS on, and trusts only the certificates in a PEM file. */
        public Builder tls(Path trusted) {
            tls = SslOptions.builder().trustManager(trusted.toFile()).build();
            return this;
        }

        /** Where this client runs, by the fleet's {@code topology.key}: by default its zone. */
        public Builder site(String site) {
            this.site = site;
            return this;
        }

        /** For one call with all its retries; 10 seconds by default. */
        public Builder timeout(Duration timeout) {
            this.timeout = positive(timeout);
            return this;
        }

        /** For {@link #connect}, which also loads classes and shakes hands; 30 seconds by default. */
        public Builder connectTimeout(Duration connectTimeout) {
            this.connectTimeout = positive(connectTimeout);
            return this;
        }

        private static Duration positive(Duration timeout) {
            if (timeout.isNegative() || timeout.isZero()) {
                throw new IllegalArgumentException("the timeout is " + timeout + "; give a positive one");
            }
            return timeout;
        }

        public Builder metrics(MeterRegistry registry) {
            this.registry = registry;
            return this;
        }

        /**
         * Connects, and learns the fleet.
         *
         * @throws CacheException if no node answers in time, or the password or certificate is refused
         */
        public CacheScaleClient connect() {
            CacheScaleClient client = new CacheScaleClient(
                    new Options(host, port, password, tls, site, timeout, connectTimeout), registry);
            try {
                BlockingCache.await(client.refresher.refresh());
                return client;
            } catch (RuntimeException e) {
                client.close();
                throw new CacheException("cannot use the fleet at " + host + ":" + port + ": " + e.getMessage(), e);
            }
        }
    }
}
