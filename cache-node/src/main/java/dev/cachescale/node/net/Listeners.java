package dev.cachescale.node.net;

import dev.cachescale.node.shard.Node;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.SslContext;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Opens a node's client and peer ports, and returns their numbers. Connections are dealt to the shards in turn. */
public final class Listeners {
    private final Node node;
    private final EventLoops loops;
    private final List<SharedReadBuffer> inputs;

    public Listeners(Node node, EventLoops loops) {
        this.node = node;
        this.loops = loops;
        inputs = Stream.generate(SharedReadBuffer::new).limit(node.shards()).toList();
    }

    public int forClients(InetSocketAddress address, boolean clusterPort, @Nullable ClientTls tls) {
        return listen(address, channel -> {
            channel.config().setAllowHalfClosure(true);
            int shard = loops.shardOf(channel.eventLoop());
            if (tls == null) {
                channel.config().setRecvByteBufAllocator(inputs.get(shard));
            } else {
                channel.pipeline().addLast(tls.context().newHandler(channel.alloc()));
            }
            channel.pipeline()
                    .addLast(new ClientHandler(channel, node.shard(shard), clusterPort, tls != null, loops::bug));
        });
    }

    public int forPeers(InetSocketAddress address, String token, @Nullable FleetTls tls) {
        SslContext context = tls == null ? null : tls.listening();
        SecureRandom random = new SecureRandom();
        return listen(address, channel -> {
            if (context != null) {
                channel.pipeline().addLast(context.newHandler(channel.alloc()));
            }
            channel.pipeline().addLast(new PeerHandler(node, loops, token, random));
        });
    }

    private int listen(InetSocketAddress address, Consumer<SocketChannel> setUp) {
        ChannelFuture bound = new ServerBootstrap()
                .group(loops.of(0), loops.group())
                .channel(loops.serverChannel())
                .option(ChannelOption.SO_REUSEADDR, true)
                .childOption(ChannelOption.TCP_NODELAY, true)
                .childOption(ChannelOption.SO_KEEPALIVE, true)
                .childHandler(new ChannelInitializer<SocketChannel>() {
                    @Override
                    protected void initChannel(SocketChannel channel) {
                        setUp.accept(channel);
                    }
                })
                .bind(address)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw new IllegalStateException(
                    "cannot listen on " + address + ": " + bound.cause().getMessage(), bound.cause());
        }
        return ((InetSocketAddress) bound.channel().localAddress()).getPort();
    }
}
