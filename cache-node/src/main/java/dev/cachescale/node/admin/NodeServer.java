package dev.cachescale.node.admin;

import dev.cachescale.node.feature.Features;
import dev.cachescale.node.net.ClientTls;
import dev.cachescale.node.net.Dialer;
import dev.cachescale.node.net.EventLoops;
import dev.cachescale.node.net.FleetTls;
import dev.cachescale.node.net.Listeners;
import dev.cachescale.node.net.SystemClock;
import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.Endpoint;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.SocketAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;

/** A node with its four ports open. */
final class NodeServer implements AutoCloseable {
    private static final int RELOAD_MILLIS = 2000;
    private static final int HTTP_IDLE_SECONDS = 60;

    private final NodeConfig config;
    private final Vertx vertx;
    private final EventLoops loops;
    private final FleetTls fleetTls;
    private final SignedJson json;
    private final SystemClock clock = new SystemClock();
    private final Node node;
    private final Consumer<Throwable> onBug;

    NodeServer(NodeConfig config, Vertx vertx, Consumer<Throwable> onBug) {
        this.config = config;
        this.vertx = vertx;
        this.onBug = onBug;
        loops = new EventLoops(config.shards(), onBug);
        fleetTls = new FleetTls(config.fleetTls());
        json = new SignedJson(config.token());
        node = new Node(
                config.identity(),
                clock,
                loops.forShards(),
                new Dialer(config.identity(), config.token(), loops, fleetTls),
                new HttpVoters(vertx, json, fleetTls),
                Features.standard(config.spatial()));
    }

    Node node() {
        return node;
    }

    /** The HTTP port opens last, so a node that the operator can see is whole. */
    void open() {
        Endpoint endpoint = config.endpoint();
        ClientTls tls = config.tls() == null ? null : new ClientTls(config.tls(), vertx);
        if (tls != null) {
            vertx.setPeriodic(RELOAD_MILLIS, timer -> tls.reload());
        }
        node.start(new ContextLoop(vertx.getOrCreateContext(), onBug));
        Listeners listeners = new Listeners(node, loops);
        listeners.forClients(config.at(endpoint.plainPort()), false, tls);
        listeners.forClients(config.at(endpoint.clusterPort()), true, tls);
        listeners.forPeers(config.at(endpoint.peerPort()), config.token(), endpoint.tls() ? fleetTls : null);
        openHttp(config.at(endpoint.httpPort()), endpoint.tls());
    }

    @Override
    public void close() {
        loops.close();
        node.close();
        clock.close();
    }

    private void openHttp(InetSocketAddress address, boolean tls) {
        HttpServerOptions options =
                new HttpServerOptions().setIdleTimeout(HTTP_IDLE_SECONDS).setHttp2ClearTextEnabled(false);
        if (tls) {
            options.setSsl(true)
                    .setKeyCertOptions(new PemKeyCertOptions()
                            .setCertPath(fleetTls.certificate().toString())
                            .setKeyPath(fleetTls.key().toString()));
        }
        try {
            vertx.createHttpServer(options)
                    .requestHandler(new HttpPort(node, vertx, json, new NodeMetrics(node)))
                    .listen(SocketAddress.inetSocketAddress(address))
                    .toCompletionStage()
                    .toCompletableFuture()
                    .join();
        } catch (CompletionException e) {
            throw new IllegalStateException("cannot listen on " + address + ": " + e.getMessage(), e);
        }
    }
}
