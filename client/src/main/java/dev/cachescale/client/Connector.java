package dev.cachescale.client;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.TimeoutOptions;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.SocketAddressResolver;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Opens Lettuce connections that never reconnect, and so never send a command twice by themselves. */
final class Connector implements AutoCloseable {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(2);

    private final Options options;
    private final ClientResources resources;
    private final RedisClient lettuce;
    private volatile boolean closed;

    Connector(Options options) {
        this.options = options;
        resources = ClientResources.builder()
                .socketAddressResolver(new ServiceNameResolver())
                .build();
        lettuce = RedisClient.create(resources);
        ClientOptions.Builder settings = ClientOptions.builder()
                .autoReconnect(false)
                .protocolVersion(ProtocolVersion.RESP3)
                .timeoutOptions(TimeoutOptions.create())
                .socketOptions(SocketOptions.builder()
                        .connectTimeout(CONNECT_TIMEOUT)
                        .keepAlive(true)
                        .build());
        if (options.tls() != null) {
            settings.sslOptions(options.tls());
        }
        lettuce.setOptions(settings.build());
    }

    ScheduledExecutorService executor() {
        return resources.eventExecutorGroup();
    }

    /** Runs a task even after {@link #close}, so that the call it belongs to still ends. */
    void execute(Runnable task) {
        try {
            executor().execute(task);
        } catch (RejectedExecutionException shutDown) {
            ForkJoinPool.commonPool().execute(task);
        }
    }

    CompletableFuture<StatefulRedisConnection<byte[], byte[]>> dial(String host, int port) {
        if (closed) {
            throw new IllegalStateException("the client is closed");
        }
        RedisURI.Builder uri = RedisURI.Builder.redis(host, port)
                .withSsl(options.tls() != null)
                .withTimeout(options.connectTimeout());
        if (options.password() != null) {
            uri.withPassword(options.password().get().toCharArray());
        }
        return lettuce.connectAsync(ByteArrayCodec.INSTANCE, uri.build()).toCompletableFuture();
    }

    @Override
    public void close() {
        closed = true;
        lettuce.shutdown(Duration.ZERO, CONNECT_TIMEOUT);
        resources.shutdown(0, CONNECT_TIMEOUT.toSeconds(), TimeUnit.SECONDS).awaitUninterruptibly();
    }

    /** A certificate names the Service and not each pod, so every node's address is checked under the fleet's name. */
    private final class ServiceNameResolver extends SocketAddressResolver {
        @Override
        public SocketAddress resolve(RedisURI uri) {
            byte[] address = NetUtil.createByteArrayFromIpAddressString(uri.getHost());
            if (address == null) {
                return InetSocketAddress.createUnresolved(uri.getHost(), uri.getPort());
            }
            try {
                return new InetSocketAddress(InetAddress.getByAddress(options.host(), address), uri.getPort());
            } catch (UnknownHostException e) {
                throw new IllegalArgumentException(uri.getHost() + " is not an IP address", e);
            }
        }
    }
}
