package dev.cachescale.node.net;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.peer.Network;
import dev.cachescale.node.peer.Transport;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.SocketChannel;

/** Connects to peers over TCP. */
public final class Dialer implements Network {
    private final Identity identity;
    private final String token;
    private final EventLoops loops;
    private final FleetTls tls;

    public Dialer(Identity identity, String token, EventLoops loops, FleetTls tls) {
        this.identity = identity;
        this.token = token;
        this.loops = loops;
        this.tls = tls;
    }

    @Override
    public Transport dial(int fromShard, Member peer, int peerShard, Runnable onWritable) {
        Endpoint endpoint = peer.endpoint();
        Handshake handshake = Handshake.from(identity.id(), fromShard, peerShard);
        TcpTransport transport = new TcpTransport(
                challenge -> handshake.write(new Handshake.Context(token, identity.clusterUid(), peer.id(), challenge)),
                endpoint.tls(),
                onWritable);
        transport.follow(new Bootstrap()
                .group(loops.of(fromShard))
                .channel(loops.channel())
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.SO_KEEPALIVE, true)
                .handler(new ChannelInitializer<SocketChannel>() {
                    @Override
                    protected void initChannel(SocketChannel channel) {
                        if (endpoint.tls()) {
                            channel.pipeline().addLast(tls.dialing().newHandler(channel.alloc()));
                        }
                        channel.pipeline().addLast(transport);
                    }
                })
                .connect(endpoint.address(), endpoint.peerPort()));
        return transport;
    }
}
